using Slf.Benchmarks.Learner;
using Slf.Core.Reports;

namespace Slf.Benchmarks.Hearing;

/// <summary>The time and memory that <c>learn</c> takes for one mast's log, and for ten times as much.</summary>
internal static class LongLogRows
{
    private const int Copies = 10;
    private const int Turns = 4;
    private const double MostTimeRatio = 11;

    /// <summary>The same memory, but for when the collector happens to run.</summary>
    private const double MostMemoryRatio = 1.1;

    public static async Task RunAsync(Bench bench)
    {
        using var folder = new TempFolder();
        foreach (Junction junction in await Junction.AllAsync(bench.Data, folder))
        {
            Report[] log = junction.OneMast.Reports();
            DataSet.Write(folder["once.csv.gz"], log);
            DataSet.Write(folder["often.csv.gz"], Repeated(log));

            // They take turns, and means are compared: only a short run can fit into a quiet moment of the machine.
            List<Cost> once = [];
            List<Cost> often = [];
            for (int turn = 0; turn < Turns; turn++)
            {
                once.Add(await Native.LeastCostAsync(folder["once.csv.gz"], runs: 1, junction.SiteFlag));
                often.Add(await Native.LeastCostAsync(folder["often.csv.gz"], runs: 1, junction.SiteFlag));
            }

            double onceSeconds = once.Average(cost => cost.CpuSeconds);
            double oftenSeconds = often.Average(cost => cost.CpuSeconds);
            double onceMegabytes = once.Average(cost => cost.PeakMegabytes);
            double oftenMegabytes = often.Average(cost => cost.PeakMegabytes);
            double timeRatio = oftenSeconds / onceSeconds;
            bench.Row(
                $"{junction.Name}, `learn` on {Copies} times one mast's {log.Length:N0} reports",
                $"{timeRatio:F1} times the CPU time ({oftenSeconds:F2} s, {onceSeconds:F2} s), "
                    + $"in {oftenMegabytes:F1} MB against {onceMegabytes:F1} MB",
                $"{MostTimeRatio}; {MostMemoryRatio} times the memory",
                timeRatio <= MostTimeRatio && oftenMegabytes <= MostMemoryRatio * onceMegabytes
            );
        }
    }

    /// <summary>Each copy follows the last in time, and its senders have new ids.</summary>
    private static IEnumerable<Report> Repeated(Report[] log)
    {
        double spanSeconds = log[^1].TimeSeconds - log[0].TimeSeconds + 1;
        return from copy in Enumerable.Range(0, Copies)
            from report in log
            select report with
            {
                TimeSeconds = report.TimeSeconds + copy * spanSeconds,
                TxRadio = RadioId.Of($"{copy}/{report.TxRadio.Hash}"),
            };
    }
}
