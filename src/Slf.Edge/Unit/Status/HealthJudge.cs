using Slf.Edge.Input.Reports;
using Slf.Edge.Unit.Hardware;
using Slf.Edge.Unit.Intake;

namespace Slf.Edge.Unit.Status;

/// <summary>A unit's health, and one sentence on what to do about it; empty if there is nothing to do.</summary>
internal readonly record struct HealthVerdict(Health Health, string Advice);

/// <summary>What health is judged on, besides the counts of reports. Each fault is null if there is none.</summary>
internal readonly record struct Symptoms(
    bool IsConnected,
    string? BrokerFault,
    string? StorageFault,
    string? AntennaFault,
    long? LearnedInAll
);

/// <summary>Names the one thing that a technician should see first. Reports are judged on about the last half minute.</summary>
internal sealed class HealthJudge(string reportTopic, TimeProvider time)
{
    /// <summary>With fewer reports than this the map is still rough.</summary>
    public const int MatureReports = 5000;

    private const double MemorySeconds = 30;

    private static readonly TimeSpan Silence = TimeSpan.FromSeconds(60);

    private readonly double[] _recentBad = new double[RejectReasons.All.Count];
    private ReportCounts? _last;
    private long _lastLook = time.GetTimestamp();
    private long? _lastReport,
        _lastDrop;
    private double _recentGood;

    public HealthVerdict Judge(ReportCounts counts, in Symptoms symptoms)
    {
        Note(counts);
        return symptoms switch
        {
            { BrokerFault: { } fault } => new(Health.NoBroker, Sentence(fault)),
            { StorageFault: { } fault } => new(
                Health.StorageFault,
                $"The map cannot be saved ({fault.TrimEnd('.')}): free some space, or check the state folder's permissions and the SD card."
            ),
            { IsConnected: false } => new(Health.Starting, "Connecting to the broker."),
            _ when !IsRecent(_lastReport) => new(
                Health.NoReports,
                $"No report has come {(_lastReport is null ? "yet" : "for a minute")}: check that the V2X stack runs and publishes to {reportTopic} or a configured topic."
            ),
            _ when _recentBad.Sum() > _recentGood
                    && RejectReasons.All.MaxBy(reason => _recentBad[(int)reason]) is var main => new(
                Health.ReportsRejected,
                Sentence(
                    main == RejectReason.NoReceiverPosition && symptoms.AntennaFault is { } fault
                        ? fault
                        : $"most reports are rejected, mainly as {main.Name()}: {counts.Details[(int)main]}"
                )
            ),
            { LearnedInAll: null } => new(
                Health.Learning,
                "No site is set, so the first reports are being gathered to find it."
            ),
            { LearnedInAll: < MatureReports } => new(
                Health.Learning,
                $"The map is rough until it has {MatureReports} reports: leave the unit running."
            ),
            _ => new(
                Health.Healthy,
                IsRecent(_lastDrop)
                    ? "Reports come faster than they can be learned, and some are dropped: send fewer, or use a coarser pixel."
                    : ""
            ),
        };
    }

    private static string Sentence(string text) => $"{char.ToUpperInvariant(text[0])}{text[1..].TrimEnd('.')}.";

    private static long Good(ReportCounts? counts) =>
        counts is null ? 0 : counts.Learned + counts.Queued + counts.Dropped;

    private bool IsRecent(long? timestamp) => timestamp is { } then && time.GetElapsedTime(then) < Silence;

    private void Note(ReportCounts counts)
    {
        long now = time.GetTimestamp();
        double kept = Math.Exp(-time.GetElapsedTime(_lastLook, now).TotalSeconds / MemorySeconds);
        _recentGood = Math.Max(_recentGood * kept + Good(counts) - Good(_last), 0);

        // A stack that repeats each packet on two topics is working as it should.
        foreach (int reason in RejectReasons.All.Except([RejectReason.Duplicate]).Select(reason => (int)reason))
        {
            _recentBad[reason] = _recentBad[reason] * kept + counts.Rejected[reason] - (_last?.Rejected[reason] ?? 0);
        }

        _lastReport = counts.Received > (_last?.Received ?? 0) ? now : _lastReport;
        _lastDrop = counts.Dropped > (_last?.Dropped ?? 0) ? now : _lastDrop;
        (_last, _lastLook) = (counts, now);
    }
}
