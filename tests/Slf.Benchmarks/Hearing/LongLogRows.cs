using Slf.Benchmarks.Learner;
using Slf.Core.Reports;

namespace Slf.Benchmarks.Hearing;

/// <summary>The time and memory that <c>learn</c> takes for one mast's log, and for ten times as much.</summary>
internal static class LongLogRows
{
    private const int Copies = 10;
    private const double MostTimeRatio = 11;

    /// <summary>The same memory, but for when the collector happens to run.</summary>
    private const double MostMemoryRatio = 1.1;

    public static async Task RunAsync(Bench bench)
    {
        using var folder = new TempFolder();
        foreach (Junction junction in await Junction.AllAsync(bench.Data, folder))
        {
            Report[] log = junction.OneMast.Reports();
            Cost once = await Native.LeastCostAsync(log, runs: 3, junction.SiteFlag);
            Cost often = await Native.LeastCostAsync(Repeated(log), runs: 2, junction.SiteFlag);
            double timeRatio = often.CpuSeconds / once.CpuSeconds;
            bench.Row(
                $"{junction.Name}, `learn` on {Copies} times one mast's {log.Length:N0} reports",
                $"{timeRatio:F1} times the CPU time ({often.CpuSeconds:F2} s, {once.CpuSeconds:F2} s), "
                    + $"in {often.PeakMegabytes:F1} MB against {once.PeakMegabytes:F1} MB",
                $"{MostTimeRatio}; {MostMemoryRatio} times the memory",
                timeRatio <= MostTimeRatio && often.PeakMegabytes <= MostMemoryRatio * once.PeakMegabytes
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
