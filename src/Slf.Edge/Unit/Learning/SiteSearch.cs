using Slf.Core.Geometry;
using Slf.Core.Reports;
using Slf.Edge.Input.Reports;
using Slf.Edge.Unit.Intake;

namespace Slf.Edge.Unit.Learning;

/// <summary>
/// Finds the site of a unit that has none set, from the median of its first reports. A few reports are enough for a
/// first site, but they may be strays or a technician's test. The reports are therefore kept, and the site may move,
/// until <see cref="Enough"/> have come.
/// </summary>
/// <param name="resumedReports">How many reports a resumed map has learned, or 0.</param>
/// <param name="time">The clock.</param>
internal sealed class SiteSearch(long resumedReports, TimeProvider time)
{
    /// <summary>
    /// This many reports fix the site for good. More would outvote more strays, and let the site move for longer.
    /// </summary>
    public const int Enough = 1000;

    /// <summary>
    /// The centre is published, so it is rounded to about 50 m and cannot be one parked vehicle's position. Coarser
    /// would hide more, and put the site further from the traffic.
    /// </summary>
    private const double CentreStepsPerDegree = 2000;

    /// <summary>
    /// The wait for more reports before the first site is chosen. Longer chooses better, but learns later.
    /// </summary>
    private static readonly TimeSpan FirstWait = TimeSpan.FromSeconds(10);

    private readonly List<Report> _taken = [];
    private long? _waitingSince;

    /// <summary>How many reports the present site was chosen from.</summary>
    private long _votes = resumedReports;

    /// <summary>The reports that have left the queue. If the site moves, the new map learns them again.</summary>
    public IReadOnlyList<Report> Taken => _taken;

    public bool IsOver => _votes >= Enough;

    /// <summary>The present map has reports from before the start, which a move cannot carry over.</summary>
    public bool IsResumed { get; private set; } = resumedReports > 0;

    public void Take(ReadOnlySpan<Report> reports) => _taken.AddRange(reports);

    /// <summary>
    /// The site to begin with or to move to; null to go on as before. The site is reconsidered each time the number of
    /// reports has doubled.
    /// </summary>
    public Site? Reconsider(Site? present, ReportQueue queue, bool hurry)
    {
        int votes = Math.Min(_taken.Count + queue.Count, Enough);
        _waitingSince ??= time.GetTimestamp();
        bool isDue = present is null
            ? hurry || votes == Enough || time.GetElapsedTime(_waitingSince.Value) >= FirstWait
            : votes >= Math.Min(2 * _votes, Enough);
        if (!isDue)
        {
            return null;
        }

        Report[] reports = [.. _taken, .. queue.Peek(new Report[Enough])];
        Site found = WithRoundedCentre(SiteLocator.AroundMedian(reports.Take(Enough)));
        _votes = votes;

        // A move loses a resumed map, so the new site must then hold more than twice as many reports.
        int margin = IsResumed ? 2 : 1;
        int ReportsIn(Site site) => reports.Count(report => report.LiesIn(site));
        if (present is not null && ReportsIn(found) <= margin * ReportsIn(present))
        {
            return null;
        }

        IsResumed = false;
        return found;
    }

    private static Site WithRoundedCentre(Site site)
    {
        double latitude = Math.Round(site.Centre.Latitude * CentreStepsPerDegree) / CentreStepsPerDegree;
        double longitude = Math.Round(site.Centre.Longitude * CentreStepsPerDegree) / CentreStepsPerDegree;
        return Site.Located(new GeoPoint(latitude, longitude), site.RadiusMetres);
    }
}
