using Slf.Edge.Mqtt;

namespace Slf.Edge.Fleet.Collecting;

/// <summary>
/// Feeds a mirror from a broker. A broker drops what a subscriber has no room for (Mosquitto after 1,000 messages), and
/// a fleet's retained tiles are far more than that, so whatever a unit still lacks is fetched for that unit alone.
/// </summary>
internal sealed class Collector(
    BrokerOptions broker,
    FleetTopics fleet,
    FleetMirror mirror,
    Action<string> tell,
    TimeProvider time
)
{
    /// <summary>
    /// More rounds catch more units in the middle of publishing, but a broken map takes longer to give up on.
    /// </summary>
    private const int FetchRounds = 3;

    /// <summary>
    /// How often whole maps are saved. A shorter tick saves them sooner, and wakes the process more often.
    /// </summary>
    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(100);

    /// <summary>
    /// A manifest can be dropped too, so all are read again: at about ten a second, whatever the fleet's size.
    /// </summary>
    private TimeSpan SweepInterval => TimeSpan.FromSeconds(Math.Max(10, mirror.UnitCount / 10));

    /// <summary>Mirrors what the broker retains now.</summary>
    public async Task CollectOnceAsync(CancellationToken stop)
    {
        // A broker may deliver a retained message after its visit has ended, so the mirror also gets all that comes
        // late.
        await using BrokerConnection connection = await BrokerConnection.ConnectAsync(
            broker,
            mirror.Receive,
            stop: stop
        );
        await SweepAsync(connection, stop);
        for (int round = 0; round < FetchRounds; round++)
        {
            await FetchAsync(connection, atOnce: true, stop);

            // Late messages, and a unit that is caught between its tiles and their manifest, need a moment.
            await Task.Delay(mirror.Incomplete.Length > 0 ? 5 * Tick : TimeSpan.Zero, time, stop);
            mirror.Save(stop);
        }
    }

    /// <summary>Follows the fleet until <paramref name="stop"/>, through any number of lost connections.</summary>
    public Task FollowAsync(CancellationToken stop)
    {
        string? lastFault = null;
        return Reconnector.RunAsync(
            () => BrokerConnection.ConnectAsync(broker, mirror.Receive, stop: stop),
            async connection =>
            {
                await connection.SubscribeAsync(
                    [.. fleet.Filters("state"), .. fleet.Filters("map"), .. fleet.Filters("tile/#")],
                    stop: stop
                );
                tell($"following {fleet} on {broker}");
                lastFault = null;
                await FollowAsync(connection, stop);
            },
            fault =>
            {
                if (fault.Message != lastFault)
                {
                    lastFault = fault.Message;
                    tell($"{fault.Message}; trying again");
                }
            },
            time,
            stop
        );
    }

    private async Task FollowAsync(BrokerConnection connection, CancellationToken stop)
    {
        long swept = time.GetTimestamp();
        while (!connection.Lost.IsCompleted)
        {
            if (time.GetElapsedTime(swept) > SweepInterval)
            {
                await SweepAsync(connection, stop);
                swept = time.GetTimestamp();
            }

            await FetchAsync(connection, atOnce: false, stop);
            await Task.Delay(Tick, time, stop);
        }
    }

    // A visit ends by unsubscribing. These filters are spelt differently from the ones being followed, so that those
    // subscriptions stay.
    private async Task SweepAsync(BrokerConnection connection, CancellationToken stop)
    {
        foreach (string filter in fleet.Filters("state/#").Concat(fleet.Filters("map/#")))
        {
            await connection.VisitRetainedAsync(filter, mirror.Receive, stop);
        }
    }

    private async Task FetchAsync(BrokerConnection connection, bool atOnce, CancellationToken stop)
    {
        mirror.Save(stop);
        foreach (UnitTopics unit in mirror.TakeOverdue(atOnce))
        {
            string[] filters = [$"{unit.Root}tile/+/+/+", $"{unit.Map}/#"];
            foreach (string filter in filters)
            {
                if (mirror.IsMirrored(unit))
                {
                    break;
                }

                await connection.VisitRetainedAsync(filter, mirror.Receive, stop);
                mirror.Save(stop);
            }
        }
    }
}
