using System.Globalization;
using System.Text.Json;
using Slf.Core.Geometry;
using Slf.Core.Reports;

namespace Slf.Benchmarks.Learner;

/// <summary>
/// CPU time of <c>learn</c> and of its innermost step. Each figure is the least of several runs, since noise only adds.
/// </summary>
internal static class SpeedRows
{
    private const int Runs = 5;

    public static async Task RunAsync(Bench bench)
    {
        DataSet town = DataSet.Town(bench.Data);
        await BesideTreesAsync(bench, town);
        await ScalingAsync(bench, town);
        await LinkStepAsync(bench);
    }

    private static async Task BesideTreesAsync(Bench bench, DataSet town)
    {
        const string Measure = "Whole-process CPU time of `learn` on the town";
        if (bench.Peers == null || town.Folder == null)
        {
            bench.Row(Measure, $"{await LearnSecondsAsync(town.Train):F3} s");
            return;
        }

        using JsonDocument peers = JsonDocument.Parse(
            (await bench.PeerAsync("predictors.py", town.Folder, "4")).Output
        );
        double treesSeconds = peers.RootElement.GetProperty("boosted_trees")[1].GetDouble();
        double seconds = await LearnSecondsAsync(Path.Combine(town.Folder, "train.csv.gz"));
        bench.Row(
            Measure,
            $"1/{treesSeconds / seconds:F1} of the boosted trees' ({seconds:F3} s, {treesSeconds:F2} s)",
            "1/8",
            treesSeconds / seconds >= 8
        );
    }

    private static async Task ScalingAsync(Bench bench, DataSet town)
    {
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

    private static async Task LinkStepAsync(Bench bench)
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

    private static async Task<double> LearnSecondsAsync(IEnumerable<Report> reports)
    {
        using var folder = new TempFolder();
        DataSet.Write(folder["train.csv.gz"], reports);
        return await LearnSecondsAsync(folder["train.csv.gz"]);
    }

    private static async Task<double> LearnSecondsAsync(string log)
    {
        double least = double.MaxValue;
        for (int run = 0; run < Runs; run++)
        {
            using var folder = new TempFolder();
            least = Math.Min(
                least,
                (await Bench.MeasureAsync(SlfEdge.Binary, "learn", log, "--out", folder["state"])).CpuSeconds
            );
        }

        return least;
    }
}
