using Slf.Core.Geometry;
using Slf.Edge.Input.Logs;
using Slf.Edge.Input.Reports;
using Slf.Edge.Mqtt;

namespace Slf.Edge.Tools.Replay;

/// <summary>
/// A log as the messages that would have brought it to a unit, each with the number of reports in it.
/// </summary>
internal static class LogMessages
{
    /// <summary>
    /// Reports go in arrays to the unit's own topic. Vanetza-NAP messages go as they were captured, good or bad.
    /// </summary>
    /// <exception cref="FailureException">The log has no usable row.</exception>
    public static IEnumerable<(Message Message, int Reports)> Read(
        LogFile log,
        ReportSettings settings,
        UnitTopics unit,
        int batchReports,
        Action<string> warn
    )
    {
        log.Notes.ForEach(warn);

        // Only the unit knows where its antenna is.
        var rules = new ReportRules(settings) { Antenna = default(GeoPoint) };
        var tally = new RowTally(log, warn);
        using var batch = new ReportBatch();
        (Message, int) TakeBatch(int reports) => (new Message(unit.Report, batch.Take(), AtLeastOnce: true), reports);
        while (log.MoveNext())
        {
            if (log is JsonLog { Kind: not RecordKind.Report } capture)
            {
                tally.Count(null);
                if (batch.Count > 0)
                {
                    yield return TakeBatch(batch.Count);
                }

                yield return (
                    new Message(TopicOf(capture) ?? unit.Report, capture.Record.ToArray()),
                    log.Kind == RecordKind.VanetzaOwn ? 0 : 1
                );
            }
            else if (tally.Count(rules.ToReport(log.Fields, out _)))
            {
                if (!log.Fields.Has(Field.TxPowerDbm) && settings.TxPowerDbm != ReportSettings.DefaultTxPowerDbm)
                {
                    log.Fields.Set(Field.TxPowerDbm, settings.TxPowerDbm);
                }

                batch.Add(log.Fields);
                if (batch.Count == batchReports || batch.IsLarge)
                {
                    yield return TakeBatch(batch.Count);
                }
            }
        }

        if (batch.Count > 0)
        {
            yield return TakeBatch(batch.Count);
        }

        tally.Finish();
    }

    /// <summary>
    /// Only topics that a station publishes on are used: a message on its <c>in/</c> topics would go on the air.
    /// </summary>
    private static string? TopicOf(JsonLog capture)
    {
        string topic = capture.Topic.ToString();
        return new VanetzaTopic(topic).IsVanetza && UnitTopics.IsTopic(topic) ? topic : null;
    }
}
