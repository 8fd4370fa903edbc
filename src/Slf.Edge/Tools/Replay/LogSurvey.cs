using Slf.Core.Geometry;
using Slf.Core.Reports;
using Slf.Edge.Input.Logs;
using Slf.Edge.Input.Reports;
using Slf.Edge.Input.Screening;

namespace Slf.Edge.Tools.Replay;

/// <summary>What a first reading of a log shows, before anything of it is sent.</summary>
/// <param name="Screen">It has seen every row.</param>
/// <param name="OrderRemark">Why the rows must be put in order; null if they need not be.</param>
internal sealed record LogSurvey(ReportScreen Screen, string? OrderRemark)
{
    /// <summary>Only the unit knows where its antenna is, so a row may leave it out.</summary>
    public static ReportRules RulesFor(ReportSettings settings) =>
        new(settings) { Antenna = settings.Antenna ?? default(GeoPoint) };

    /// <summary>Null for a pipe, which can be read only once and may never end.</summary>
    /// <exception cref="FailureException">The log cannot be understood, or cannot be measurements.</exception>
    public static LogSurvey? Of(string path, ReportSettings settings)
    {
        // A named pipe has no length, and neither has /dev/stdin once its link is followed.
        var file = new FileInfo(path == "" ? "-" : path);
        if (
            path == "-"
            || !file.Exists
            || (file.ResolveLinkTarget(true) ?? file) is not FileInfo { Exists: true, Length: > 0 }
        )
        {
            return null;
        }

        using LogFile log = LogFile.Open(path, settings);
        ReportRules rules = RulesFor(settings);
        var screen = new ReportScreen();
        var order = new LogOrder();
        while (log.MoveNext())
        {
            if (log.Kind == RecordKind.Report && rules.ToReport(log.Fields, out Report report) is null)
            {
                screen.Add(Reading.Of(log.Fields, report));
                order.Add(report);
            }
        }

        screen.ThrowIfRefused(log.Name);
        return new LogSurvey(screen, order.Remark);
    }
}
