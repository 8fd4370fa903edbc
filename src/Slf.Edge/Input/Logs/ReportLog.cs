using Slf.Core.Reports;
using Slf.Edge.Input.Reports;

namespace Slf.Edge.Input.Logs;

/// <summary>Streams the good reports of a log, and warns of the others by line and cause.</summary>
internal static class ReportLog
{
    /// <summary>If the settings name a site, reports outside it are among the bad ones.</summary>
    /// <exception cref="FailureException">The file cannot be understood, or ends without a usable row.</exception>
    public static IEnumerable<Report> Read(string path, ReportSettings settings, Action<string> warn) =>
        Read(() => LogFile.Open(path, settings), settings, warn);

    /// <inheritdoc cref="Read(string, ReportSettings, Action{string})"/>
    public static IEnumerable<Report> Read(Func<LogFile> open, ReportSettings settings, Action<string> warn)
    {
        using LogFile log = open();
        log.Notes.ForEach(warn);
        var rules = new ReportRules(settings);
        var tally = new RowTally(log, warn);
        var outside = new Rejection(
            RejectReason.OutsideSite,
            "an end of the link lies outside the site; check the site's centre and radius"
        );
        while (log.MoveNext())
        {
            if (log.Kind == RecordKind.VanetzaOwn)
            {
                continue;
            }

            Rejection? fault = rules.ToReport(log.Fields, out Report report);
            if (fault is null && settings.Site is { } site && !report.LiesIn(site))
            {
                fault = outside;
            }

            if (tally.Count(fault))
            {
                tally.CheckTime();
                yield return report;
            }
        }

        tally.Finish();
    }
}
