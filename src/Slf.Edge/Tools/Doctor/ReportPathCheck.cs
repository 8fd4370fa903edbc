using Slf.Edge.Mqtt;

namespace Slf.Edge.Tools.Doctor;

/// <summary>
/// Tells a silent V2X stack from an access list that keeps reports from the unit. It sends itself an empty list of
/// reports, which a running daemon counts as nothing.
/// </summary>
internal static class ReportPathCheck
{
    private const string Subject = "reports";

    /// <summary>
    /// How long the message may take to come back. Longer allows for a slower broker, and delays the verdict.
    /// </summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);

    /// <param name="broker">The broker that carries reports.</param>
    /// <param name="topics">The unit's.</param>
    /// <param name="otherFilters">
    /// The configured filters. Other programs read those topics, so nothing is sent there.
    /// </param>
    /// <param name="isStarved">The daemon is running, and no report has come.</param>
    /// <param name="stop">Gives up.</param>
    public static async Task<Finding> RunAsync(
        BrokerOptions broker,
        UnitTopics topics,
        string[] otherFilters,
        bool isStarved,
        CancellationToken stop
    )
    {
        var echo = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        await using BrokerConnection connection = await BrokerConnection.ConnectAsync(
            broker.AsGuest(),
            message => _ = message.Topic == topics.Report && !message.Retain && echo.TrySetResult(),
            stop: stop
        );
        await connection.SubscribeAsync(UnitTopics.Widest([.. otherFilters, topics.Report]), stop: stop);
        Grade ifUnproven = isStarved && otherFilters.Length == 0 ? Grade.Fail : Grade.Warn;
        try
        {
            await connection.PublishAsync(new Message(topics.Report, "[]"u8.ToArray(), AtLeastOnce: true), stop);
        }
        catch (BrokerException fault) when (fault.Fault is BrokerFault.Refused or BrokerFault.Closed)
        {
            string text =
                $"the broker's access list does not let this login write {topics.Report}: allow that, "
                + "for this check and for a V2X stack that shares the login";
            return new Finding(ifUnproven, Subject, text);
        }

        await echo.Task.WaitAsync(Patience, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        stop.ThrowIfCancellationRequested();
        if (echo.Task.IsCompleted)
        {
            return Finding.Ok(Subject, Delivered(topics, otherFilters, isStarved));
        }

        string rights = connection.ReportsRefusals ? "read" : "read and write";
        return new Finding(
            connection.ReportsRefusals && otherFilters.Length == 0 ? Grade.Fail : ifUnproven,
            Subject,
            $"the broker's access list silently drops messages on {topics.Report}: let this login {rights} it"
        );
    }

    private static string Delivered(UnitTopics topics, string[] otherFilters, bool isStarved)
    {
        string cause = isStarved ? ", so the V2X stack is silent or its own login may not write there" : "";
        string untested = otherFilters.Length == 0 ? "" : $"; this does not test {string.Join(", ", otherFilters)}";
        return $"the broker delivers {topics.Report} to this login{cause}{untested}";
    }
}
