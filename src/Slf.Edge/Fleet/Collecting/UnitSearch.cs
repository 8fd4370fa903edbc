using Slf.Edge.Mqtt;

namespace Slf.Edge.Fleet.Collecting;

/// <summary>
/// Finds units on a broker that shows no retained message to a wildcard, as RabbitMQ and AWS IoT: each running unit
/// publishes its status again and again.
/// </summary>
internal static class UnitSearch
{
    /// <summary>Just over the time between two statuses on a unit's main broker.</summary>
    public static readonly TimeSpan DefaultWait = TimeSpan.FromSeconds(7);

    public static bool HasWildcard(string filter) => filter.Contains('+');

    /// <summary>Subscribes to the statuses, which go to the connection's receiver. A refusal is no fault.</summary>
    public static async Task FollowStatusesAsync(
        BrokerConnection connection,
        IEnumerable<string> filters,
        CancellationToken stop
    )
    {
        try
        {
            await connection.SubscribeAsync(filters, stop: stop);
        }
        catch (BrokerException fault) when (fault.Fault == BrokerFault.Refused)
        {
            // Units are then still found when they connect or publish a map.
        }
    }

    /// <summary>What to tell of a list of units that were only heard, and may be incomplete.</summary>
    public static string Caveat(TimeSpan wait) =>
        $"the broker lists no unit, so only those that sent a status within {wait.TotalSeconds:0} s are known; "
        + "a fleet's broker gets one every 60 s, so give --wait 65, or name the units";
}
