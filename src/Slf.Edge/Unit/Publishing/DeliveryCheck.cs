using Slf.Edge.Mqtt;

namespace Slf.Edge.Unit.Publishing;

/// <summary>
/// Finds out whether a broker that cannot refuse a message has dropped it. A tile or a manifest is read back if it is
/// the largest of its kind so far, so the cost falls away as a map stops growing. One instance serves one connection.
/// </summary>
internal sealed class DeliveryCheck(IBroker broker, UnitTopics topics, TimeProvider time)
{
    /// <summary>
    /// A cluster needs a moment to store a message. Longer allows for a slower one, and names a fault later.
    /// </summary>
    private static readonly TimeSpan SecondLook = TimeSpan.FromSeconds(1);

    private int _keptTileBytes;
    private int _keptManifestBytes;

    /// <summary>The login may not read its own topics, so nothing can be found out.</summary>
    private bool _cannotRead;

    public static string Dropped(BrokerOptions broker, in Message message) =>
        $"the broker {broker} did not keep a message of {message.PacketBytes} bytes on {message.Topic}: "
        + "raise its limit on a message's size (message_size_limit in Mosquitto), "
        + "or let this login write and read that topic";

    /// <summary>True if the broker retains exactly this message.</summary>
    public static async Task<bool> IsKeptAsync(IBroker broker, Message sent, TimeProvider time, CancellationToken stop)
    {
        bool isKept = false;
        void Compare(Message kept) => isKept = kept.Payload.Span.SequenceEqual(sent.Payload.Span);
        await broker.VisitRetainedAsync([sent.Topic], Compare, stop);
        if (!isKept)
        {
            await Task.Delay(SecondLook, time, stop);
            await broker.VisitRetainedAsync([sent.Topic], Compare, stop);
        }

        return isKept;
    }

    /// <exception cref="BrokerException">The broker has dropped it.</exception>
    public async Task CheckAsync(Message sent, CancellationToken stop)
    {
        bool isManifest = sent.Topic == topics.Map;
        bool isProven = sent.Payload.Length <= (isManifest ? _keptManifestBytes : _keptTileBytes);
        if (broker.ReportsRefusals || !broker.Limits.Retains || _cannotRead || isProven)
        {
            return;
        }

        if (!await IsKeptAsync(broker, sent, time, stop))
        {
            _cannotRead = !await CanReadAsync(stop);
            if (!_cannotRead)
            {
                throw new BrokerException(BrokerFault.Refused, Dropped(broker.Address, sent));
            }
        }
        else if (isManifest)
        {
            _keptManifestBytes = sent.Payload.Length;
        }
        else
        {
            _keptTileBytes = sent.Payload.Length;
        }
    }

    private async Task<bool> CanReadAsync(CancellationToken stop)
    {
        bool hasRead = _keptTileBytes + _keptManifestBytes > 0;
        if (!hasRead)
        {
            await broker.VisitRetainedAsync([topics.State, topics.Map], _ => hasRead = true, stop);
        }

        return hasRead;
    }
}
