using Slf.Core.Reports;
using Slf.Edge.Input.Logs;
using Slf.Edge.Input.Reports;
using Slf.Edge.Input.Screening;
using Slf.Edge.Mqtt;

namespace Slf.Edge.Tools.Replay;

/// <summary>
/// A log as the messages that would have brought it to a unit, each with the number of reports in it.
/// </summary>
/// <remarks>Without a survey, the rows go in the order of the file, and the unit screens them.</remarks>
internal sealed class LogMessages(
    LogFile log,
    ReportSettings settings,
    UnitTopics unit,
    LogSurvey? survey,
    Action<string> warn
)
{
    private readonly ReportRules _rules = LogSurvey.RulesFor(settings);
    private readonly RowTally _tally = new(log, warn);

    /// <summary>
    /// Reports go in arrays to the unit's own topic. Vanetza-NAP messages go as they were captured, good or bad.
    /// </summary>
    /// <exception cref="FailureException">The log has no usable row.</exception>
    public IEnumerable<(Message Message, int Reports)> Read(int batchReports)
    {
        log.Notes.ForEach(warn);
        using var batch = new ReportBatch();
        (Message, int) TakeBatch(int reports) => (new Message(unit.Report, batch.Take(), AtLeastOnce: true), reports);
        foreach ((byte[] json, string? topic, int reports) in Records(batch))
        {
            if (topic is null)
            {
                batch.Add(json);
            }

            if (batch.Count > 0 && (topic is not null || batch.Count == batchReports || batch.IsLarge))
            {
                yield return TakeBatch(batch.Count);
            }

            if (topic is not null)
            {
                yield return (new Message(topic, json), reports);
            }
        }

        if (batch.Count > 0)
        {
            yield return TakeBatch(batch.Count);
        }

        _tally.Finish(survey?.Screen.Doubt);
    }

    /// <summary>Each native report with no topic, and each Vanetza-NAP message with the topic to send it on.</summary>
    private IEnumerable<(byte[] Json, string? Topic, int Reports)> Records(ReportBatch batch)
    {
        using RowSorter? sorter = survey?.OrderRemark is null ? null : new RowSorter();
        if (survey?.OrderRemark is { } remark)
        {
            warn(remark);
        }

        var order = new LogOrder();
        while (log.MoveNext())
        {
            bool isOwn = log.Kind == RecordKind.VanetzaOwn;
            if (log is JsonLog { Kind: not RecordKind.Report } capture && (isOwn || !log.Fields.IsFilteredOut))
            {
                _tally.Count(null);
                yield return (log.Record.ToArray(), TopicOf(capture) ?? unit.Report, isOwn ? 0 : 1);
            }
            else if (TryReadReport(out Report report))
            {
                order.Add(report);
                byte[] json = batch.Encode(log.Fields);
                if (sorter is null)
                {
                    yield return (json, null, 1);
                }

                sorter?.Add(report, json);
            }
        }

        foreach (byte[] json in sorter?.Drain() ?? [])
        {
            yield return (json, null, 1);
        }

        if (survey is null && order.Remark is not null)
        {
            warn($"{log.Name} is not in order of time, and was sent as it came; replay puts only a file in order");
        }
    }

    private bool TryReadReport(out Report report)
    {
        Rejection? fault = _rules.ToReport(log.Fields, out report)
            ?? survey?.Screen.Judge(Reading.Of(log.Fields, report));
        if (!_tally.Count(fault))
        {
            return false;
        }

        _tally.CheckTime();
        if (!log.Fields.Has(Field.TxPowerDbm) && settings.TxPowerDbm != ReportSettings.DefaultTxPowerDbm)
        {
            log.Fields.Set(Field.TxPowerDbm, settings.TxPowerDbm);
        }

        return true;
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
