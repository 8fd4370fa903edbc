using Slf.Core.Reports;
using Slf.Edge.Input.Reports;
using Slf.Edge.Input.Screening;

namespace Slf.Edge.Input.Logs;

/// <summary>Streams the good reports of a log, and warns of the others by line and cause.</summary>
internal static class ReportLog
{
    /// <summary>
    /// A report is screened once so many later ones are known. More catch a rarer placeholder at once.
    /// </summary>
    private const int LookAheadRows = 2048;

    /// <summary>A suspect value waits this long, as where a sheet that is sorted by power starts with it.</summary>
    private const int MostWaitingRows = 65_000;

    /// <summary>If the settings name a site, reports outside it are among the bad ones.</summary>
    /// <exception cref="FailureException">The file cannot be understood, or holds no measurements.</exception>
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
        var screen = new ReportScreen();
        var waiting = new Queue<Row>(LookAheadRows + 1);
        bool Passes(in Row row) => tally.Count(screen.Judge(row.Reading), row.Line);
        bool IsDue() =>
            waiting.Count > LookAheadRows
            && (waiting.Count > MostWaitingRows || !screen.IsUndecided(waiting.Peek().Reading));
        while (log.MoveNext())
        {
            if (log.Kind == RecordKind.VanetzaOwn)
            {
                continue;
            }

            Rejection? fault = rules.ToReport(log.Fields, out Report report);
            if (fault is not null || (settings.Site is { } site && !report.LiesIn(site)))
            {
                tally.Count(fault ?? outside);
                continue;
            }

            tally.CheckTime();
            var reading = Reading.Of(log.Fields, report);
            screen.Add(reading);
            waiting.Enqueue(new Row(report, reading, log.Line));
            while (IsDue())
            {
                Row oldest = waiting.Dequeue();
                if (Passes(oldest))
                {
                    yield return oldest.Report;
                }
            }
        }

        screen.ThrowIfRefused(log.Name);
        foreach (Row row in waiting.Where(row => Passes(row)))
        {
            yield return row.Report;
        }

        tally.Finish(screen.Doubt);
    }

    private readonly record struct Row(Report Report, Reading Reading, long Line);
}
