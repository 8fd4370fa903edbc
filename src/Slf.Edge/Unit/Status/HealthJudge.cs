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

/// <summary>
/// Names the one thing that a technician should see first. Reports are judged on about the last half minute.
/// </summary>
internal sealed class HealthJudge(string reportTopic, bool brokerHasAccessRules, TimeProvider time)
{
    /// <summary>
    /// With fewer reports than this the map counts as rough. More means a better map at the first "ok", and a longer
    /// wait for it.
    /// </summary>
    public const int MatureReports = 5000;

    /// <summary>
    /// The time constant of the recent counts. Longer is steadier, and slower to show that a fault is mended.
    /// </summary>
    private const double MemorySeconds = 30;

    /// <summary>
    /// How long a report or a drop counts as recent. Shorter shows a dead stack sooner, but takes a quiet road for one.
    /// </summary>
    private static readonly TimeSpan Silence = TimeSpan.FromSeconds(60);

    private readonly double[] _recentBad = new double[RejectReasons.All.Count];
    private ReportCounts? _last;
    private long _lastLook = time.GetTimestamp();
    private long? _lastReport;
    private long? _lastDrop;
    private double _recentGood;

    public HealthVerdict Judge(ReportCounts counts, in Symptoms symptoms)
    {
        UpdateRecentCounts(counts);
        if (symptoms.BrokerFault is { } brokerFault)
        {
            return new(Health.NoBroker, Sentence(brokerFault));
        }

        if (symptoms.StorageFault is { } storageFault)
        {
            return new(
                Health.StorageFault,
                $"The map cannot be saved ({storageFault.TrimEnd('.')}): "
                    + "free some space, or check the state folder's permissions and the SD card."
            );
        }

        if (!symptoms.IsConnected)
        {
            return new(Health.Starting, "Connecting to the broker.");
        }

        if (!IsRecent(_lastReport))
        {
            string when = _lastReport is null ? "yet" : "for a minute";
            string otherCause = brokerHasAccessRules
                ? ", and that the broker's access list lets reports through; 'slf-edge doctor' tells which"
                : "";
            return new(
                Health.NoReports,
                $"No report has come {when}: "
                    + $"check that the V2X stack runs and publishes to {reportTopic} or a configured topic{otherCause}."
            );
        }

        if (_recentBad.Sum() > _recentGood)
        {
            return new(Health.ReportsRejected, Sentence(WhyRejected(counts, symptoms.AntennaFault)));
        }

        if (symptoms.LearnedInAll is null)
        {
            return new(Health.Learning, "No site is set, so the first reports are being gathered to find it.");
        }

        if (symptoms.LearnedInAll < MatureReports)
        {
            return new(
                Health.Learning,
                $"The map is rough until it has {MatureReports} reports: leave the unit running."
            );
        }

        if (IsRecent(_lastDrop))
        {
            return new(
                Health.Healthy,
                "Reports come faster than they can be learned, and some are dropped: "
                    + "send fewer, or use a coarser pixel."
            );
        }

        return new(Health.Healthy, "");
    }

    private static string Sentence(string text) => $"{char.ToUpperInvariant(text[0])}{text[1..].TrimEnd('.')}.";

    private static long Good(ReportCounts? counts) =>
        counts is null ? 0 : counts.Learned + counts.Queued + counts.Dropped;

    private bool IsRecent(long? timestamp) => timestamp is { } then && time.GetElapsedTime(then) < Silence;

    private string WhyRejected(ReportCounts counts, string? antennaFault)
    {
        RejectReason main = RejectReasons.All.MaxBy(reason => _recentBad[(int)reason]);
        if (main == RejectReason.NoReceiverPosition && antennaFault is not null)
        {
            return antennaFault;
        }

        return $"most reports are rejected, mainly as {main.Name()}: {counts.Details[(int)main]}";
    }

    private void UpdateRecentCounts(ReportCounts counts)
    {
        long now = time.GetTimestamp();
        double kept = Math.Exp(-time.GetElapsedTime(_lastLook, now).TotalSeconds / MemorySeconds);
        _recentGood = Math.Max(_recentGood * kept + Good(counts) - Good(_last), 0);

        foreach (int reason in RejectReasons.All.Where(reason => !reason.IsExpected()).Select(reason => (int)reason))
        {
            _recentBad[reason] = _recentBad[reason] * kept + counts.Rejected[reason] - (_last?.Rejected[reason] ?? 0);
        }

        if (counts.Received > (_last?.Received ?? 0))
        {
            _lastReport = now;
        }

        if (counts.Dropped > (_last?.Dropped ?? 0))
        {
            _lastDrop = now;
        }

        _last = counts;
        _lastLook = now;
    }
}
