using Slf.Core.Tiles;
using Slf.Edge.Mqtt;
using Slf.Edge.Unit.Publishing;

namespace Slf.Edge.Tools.Doctor;

/// <summary>
/// Tries what the daemon does with a tile: connects with a retained will, publishes a retained message and reads it
/// back. It uses a topic that no unit or tool reads, and clears it afterwards.
/// </summary>
internal sealed class PublishCheck(string section, BrokerOptions broker, UnitTopics topics)
{
    /// <summary>About the largest tile of a map in the default pixels, where every pixel has been crossed.</summary>
    private const int UsualTileBytes = 24_000;

    /// <summary>As a will, it clears the topic if this check is cut short.</summary>
    public static Message Clearing(UnitTopics topics) => new(topics.Probe, default, Retain: true, AtLeastOnce: true);

    /// <param name="savedTileBytes">The largest file of the saved map, or 0.</param>
    /// <param name="stop">Gives up.</param>
    public async Task<Finding> RunAsync(int savedTileBytes, CancellationToken stop)
    {
        if (await TryAsync(TileCodec.MaxBytes, stop) is not { } faultOfLargest)
        {
            return Finding.Ok(
                section,
                "it takes a will, and retains a message of the largest size that a tile can have"
            );
        }

        return await TryAsync(Math.Max(savedTileBytes, UsualTileBytes), stop) is { } fault
            ? Finding.Fail(section, fault)
            : Finding.Warn(section, $"usual tiles get through, but the largest would not: {faultOfLargest}");
    }

    /// <returns>What went wrong; null if nothing did.</returns>
    private async Task<string?> TryAsync(int bytes, CancellationToken stop)
    {
        byte[] payload = new byte[bytes];
        Random.Shared.NextBytes(payload);
        Message probe = Clearing(topics) with { Payload = payload };
        bool isConnected = false;
        try
        {
            await using BrokerConnection connection = await BrokerConnection.ConnectAsync(
                broker.AsGuest(),
                will: Clearing(topics),
                stop: stop
            );
            isConnected = true;
            if (!connection.Limits.Retains)
            {
                return BrokerException.RetainsNothing(connection.Address);
            }

            await connection.PublishAsync(probe, stop);
            try
            {
                bool isKept = await DeliveryCheck.IsKeptAsync(connection, probe, TimeProvider.System, stop);
                return isKept ? null : DeliveryCheck.Dropped(connection.Address, probe);
            }
            finally
            {
                await connection.PublishAsync(Clearing(topics), CancellationToken.None);
            }
        }
        catch (BrokerException fault)
        {
            return isConnected && fault.Fault == BrokerFault.Closed
                ? BrokerException.HangsUpOn(broker, probe, fault.ReasonCode)
                : fault.Message;
        }
    }
}
