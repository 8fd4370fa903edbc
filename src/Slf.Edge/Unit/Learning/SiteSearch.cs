using Slf.Core.Geometry;
using Slf.Core.Reports;
using Slf.Edge.Input.Reports;

namespace Slf.Edge.Unit.Learning;

/// <summary>
/// Finds the site of a unit that has none set, from the median of its first reports. A few reports give a site soon, but
/// they may be strays or a technician's probe, so they are kept until there are enough, and the site may move meanwhile.
/// </summary>
/// <param name="resumedReports">How many reports a resumed map has learned, or 0.</param>
/// <param name="time">The clock.</param>
internal sealed class SiteSearch(long resumedReports, TimeProvider time)
{
    /// <summary>This many reports fix the site for good.</summary>
    public const int Enough = 1000;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    private readonly List<Report> _taken = [];
    private long? _waitingSince;
    private long _votes = resumedReports;

    /// <summary>The reports that have left the queue, for the map of a site that has moved.</summary>
    public IReadOnlyList<Report> Taken => _taken;

    public bool IsOver => _votes >= Enough;

    /// <summary>The present map has reports from before the start, which a move cannot carry over.</summary>
    public bool IsResumed { get; private set; } = resumedReports > 0;

    public void Take(ReadOnlySpan<Report> reports) => _taken.AddRange(reports);

    /// <summary>The site to begin with or to move to; null to go on as before. Each look needs twice the reports of the last.</summary>
    public Site? Look(Site? present, ReadOnlySpan<Report> queued, bool hurry)
    {
        int votes = Math.Min(_taken.Count + queued.Length, Enough);
        _waitingSince ??= time.GetTimestamp();
        bool isDue = present is null
            ? hurry || votes == Enough || time.GetElapsedTime(_waitingSince.Value) >= Patience
            : votes >= Math.Min(2 * _votes, Enough);
        if (!isDue)
        {
            return null;
        }

        Report[] reports = [.. _taken, .. queued];
        Site found = SiteLocator.AroundMedian(reports.Take(Enough));
        _votes = votes;

        // The centre is published, so it is rounded lest it be the position of one parked vehicle.
        found = Site.Located(
            new GeoPoint(
                Math.Round(found.Centre.Latitude * 2000) / 2000,
                Math.Round(found.Centre.Longitude * 2000) / 2000
            ),
            found.RadiusMetres
        );
        int Held(Site site) => reports.Count(report => report.LiesIn(site));
        if (present is not null && Held(found) <= (IsResumed ? 2 : 1) * Held(present))
        {
            return null;
        }

        IsResumed = false;
        return found;
    }
}
