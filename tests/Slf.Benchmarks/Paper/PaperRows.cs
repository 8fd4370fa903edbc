using System.Text.Json.Nodes;

namespace Slf.Benchmarks.Paper;

/// <summary>The paper's Madrid experiment: its accuracy, and its cost beside the same run in NumPy.</summary>
internal static class PaperRows
{
    /// <summary>
    /// The product and the peer take turns, and the fastest run of each counts. A shared machine can be slow for a
    /// minute on end, and the turns should outlast that.
    /// </summary>
    private const int Turns = 12;

    private const double LeastRatio = 7;

    public static async Task RunAsync(Bench bench)
    {
        double exact = Figure(await MadridAsync("none", "0"), "nmse_field");
        bench.Row("Madrid, no mismatch: NMSE of the field", $"{exact:0.0000}", "at most 0.001", exact <= 0.001);

        List<Cost> own = [];
        List<Cost> peer = [];
        for (int turn = 0; turn < Turns; turn++)
        {
            own.Add(await MadridAsync("biased", "0.1"));
            if (bench.Peers is not null)
            {
                peer.Add(await bench.PeerAsync("paper.py", "biased", "0.1", "0.1"));
            }
        }

        double hybrid = Figure(own[0], "nmse_field");
        double baseline = Figure(await MadridAsync("biased", "0"), "nmse_field");
        bench.Row(
            "Madrid, biased window: NMSE of the field, hybrid / baseline",
            $"{hybrid:0.00} / {baseline:0.00}",
            "at most half",
            hybrid <= baseline / 2
        );

        double seconds = own.Min(cost => cost.CpuSeconds);
        double megabytes = own.Max(cost => cost.PeakMegabytes);
        bench.Row("That hybrid run's peak RSS", $"{megabytes:0} MB", "under 64 MB", megabytes < 64);
        if (peer.Count == 0)
        {
            bench.Row("Its whole-process CPU time", $"{seconds:0.00} s");
            return;
        }

        // The peer's own clock leaves out its start and the making of its data; ours leaves out nothing.
        double learning = peer.Min(cost => Figure(cost, "seconds"));
        bench.Row(
            "NumPy's CPU time, learning alone, over that whole process's",
            $"{learning:0.00} s / {seconds:0.00} s = {learning / seconds:0.0} "
                + $"(NumPy's whole process: {peer.Min(cost => cost.CpuSeconds):0.00} s)",
            $"at least {LeastRatio}",
            learning / seconds >= LeastRatio
        );
    }

    private static Task<Cost> MadridAsync(string mismatch, string radius) =>
        Bench.MeasureAsync(
            SlfEdge.Binary,
            "reproduce",
            "madrid",
            "--mismatch",
            mismatch,
            "--true-radius",
            "0.1",
            "--radius",
            radius,
            "--rounds",
            "15",
            "--json"
        );

    private static double Figure(Cost run, string name) => (double)JsonNode.Parse(run.Output)![name]!;
}
