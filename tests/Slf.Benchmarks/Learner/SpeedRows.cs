using System.Globalization;
using Slf.Core.Geometry;
using Slf.Core.Reports;

namespace Slf.Benchmarks.Learner;

/// <summary>
/// CPU time of <c>learn</c> and of its innermost step. Each figure is the least of several runs, since noise only adds.
/// </summary>
internal static class SpeedRows
{
    private const int Runs = 5;

    /// <summary>A shared machine can be slow for a minute on end, and the turns should outlast that.</summary>
    private const int TreesRuns = 12;
    private const double LeastTreesRatio = 13;

    /// <summary>Prints the CPU time of the peers' boosted trees, without running their slower methods.</summary>
    private const string TimeTrees = """
        import sys, time
        sys.path.insert(0, sys.argv[1])
        from predictors import boosted_trees, log_distance, read
        train, test, _ = read(sys.argv[2])
        left, wanted = log_distance(train, test)
        began = time.process_time()
        boosted_trees(train, left, test, wanted)
        print(time.process_time() - began)
        """;

    public static async Task BesideTreesAsync(Bench bench)
    {
        DataSet town = DataSet.Town(bench.Data);
        const string Measure = "Whole-process CPU time of `learn` on the town";
        if (bench.Peers == null || town.Folder == null)
        {
            bench.Row(Measure, $"{await LearnSecondsAsync(town.Train):F3} s");
            return;
        }

        // The two take turns, so that both meet the same state of the machine.
        double treesSeconds = double.MaxValue;
        double seconds = double.MaxValue;
        for (int turn = 0; turn < TreesRuns; turn++)
        {
            Cost trees = await Bench.MeasureAsync(Bench.Python, "-c", TimeTrees, bench.Peers, town.Folder);
            Cost own = await Native.LeastCostAsync(Path.Combine(town.Folder, "train.csv.gz"), runs: 2);
            treesSeconds = Math.Min(treesSeconds, double.Parse(trees.Output, CultureInfo.InvariantCulture));
            seconds = Math.Min(seconds, own.CpuSeconds);
        }

        bench.Row(
            Measure,
            $"1/{treesSeconds / seconds:F1} of the boosted trees' ({seconds:F3} s, {treesSeconds:F2} s)",
            $"1/{LeastTreesRatio}",
            treesSeconds / seconds >= LeastTreesRatio
        );
    }

    public static async Task ScalingAsync(Bench bench)
    {
        DataSet town = DataSet.Town(bench.Data);
        Report[] many = DataSet.Simulated(seed: 2, reports: 500_000).Train;
        double reportsRatio = await LearnSecondsAsync(many) / await LearnSecondsAsync(many[..50_000]);
        bench.Row(
            "Ten times the reports (500,000 against 50,000)",
            $"{reportsRatio:F1} times the CPU time",
            "11",
            reportsRatio <= 11
        );

        // The same links, dealt out over ten copies of the town that stand side by side.
        double sideMetres = town.Train.Max(report => report.Tx.Latitude) - town.Train.Min(report => report.Tx.Latitude);
        sideMetres *= GeoPoint.MetresPerDegree;
        IEnumerable<Report> spread = town.Train.Select(
            (report, i) =>
            {
                (double east, double north) = (i % 10 % 4 * sideMetres, i % 10 / 4 * sideMetres);
                return report with { Tx = report.Tx.Offset(east, north), Rx = report.Rx.Offset(east, north) };
            }
        );
        double areaRatio = await LearnSecondsAsync(spread) / await LearnSecondsAsync(town.Train);
        bench.Row("Ten times the area, the same links", $"{areaRatio:F2} times the CPU time", "2", areaRatio <= 2);
    }

    public static async Task LinkStepAsync(Bench bench)
    {
        using var folder = new TempFolder();
        (
            await ChildProcess.RunAsync(
                "dotnet",
                "publish",
                Path.Combine(SlfEdge.Repository, "tests/Slf.LinkStep"),
                "-c",
                "Release",
                "--use-current-runtime",
                "-p:PublishAot=true",
                "-o",
                folder.Path
            )
        ).Succeeded();
        if (bench.Peers != null)
        {
            (
                await ChildProcess.RunAsync(
                    "gcc",
                    "-O3",
                    "-march=native",
                    "-ffast-math",
                    Path.Combine(bench.Peers, "line_step.c"),
                    "-o",
                    folder["peer"]
                )
            ).Succeeded();
        }

        double ours = double.MaxValue;
        double mixed = double.MaxValue;
        double theirs = double.MaxValue;
        for (int run = 0; run < Runs; run++)
        {
            ours = Math.Min(ours, await NanosecondsAsync(folder["Slf.LinkStep"]));
            mixed = Math.Min(mixed, await NanosecondsAsync(folder["Slf.LinkStep"], "any-bearing"));
            theirs = bench.Peers == null ? theirs : Math.Min(theirs, await NanosecondsAsync(folder["peer"]));
        }

        bench.Row(
            "One link step at 128 bits",
            bench.Peers == null ? $"{ours} ns" : $"{ours / theirs:F2} of plain C's ({ours} ns, {theirs} ns)",
            "1",
            bench.Peers == null ? null : ours <= theirs
        );
        bench.Row("The same, on links of any bearing, which the C code cannot take", $"{mixed} ns");

        static async Task<double> NanosecondsAsync(string program, params string[] arguments) =>
            double.Parse(
                (await ChildProcess.RunAsync(program, arguments)).Succeeded().Split(' ')[0],
                CultureInfo.InvariantCulture
            );
    }

    private static async Task<double> LearnSecondsAsync(IEnumerable<Report> reports) =>
        (await Native.LeastCostAsync(reports, Runs)).CpuSeconds;
}
