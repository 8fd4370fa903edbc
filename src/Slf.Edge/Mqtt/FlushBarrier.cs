using System.Collections.Concurrent;
using MQTTnet.Packets;

namespace Slf.Edge.Mqtt;

/// <summary>
/// Round trips that show how far a connection has got. Each is an UNSUBSCRIBE, the one harmless packet whose answer says
/// which request it is for. A flooded Mosquitto drops answers too, so the packet is repeated until one comes.
/// </summary>
internal sealed class FlushBarrier
{
    /// <summary>A filter that nobody subscribes to.</summary>
    public const string NoFilter = "slf-edge/marker";

    /// <summary>MQTTnet numbers its own packets from 1, so these take the upper half.</summary>
    private const int FirstNumber = 0x8000;

    private static readonly TimeSpan Repeat = TimeSpan.FromSeconds(1);

    private readonly ConcurrentDictionary<ushort, TaskCompletionSource> _waiting = new();
    private readonly PacketChannel _channel;
    private readonly TimeProvider _time;
    private int _count;

    public FlushBarrier(PacketChannel channel, TimeProvider time)
    {
        (_channel, _time) = (channel, time);
        channel.InterceptOther = packet =>
        {
            if (packet is MqttUnsubAckPacket answer)
            {
                _waiting.GetValueOrDefault(answer.PacketIdentifier)?.TrySetResult();
            }

            return packet is MqttUnsubAckPacket;
        };
    }

    /// <summary>Ends when the broker has answered. Giving up never cuts a packet short, which would end the connection.</summary>
    public async Task<bool> UnsubscribeAsync(string filter, CancellationToken stop)
    {
        ushort number = (ushort)(Interlocked.Increment(ref _count) | FirstNumber);
        Task answered = (
            _waiting[number] = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously)
        ).Task;
        try
        {
            while (!answered.IsCompleted)
            {
                stop.ThrowIfCancellationRequested();
                await _channel.SendPacketAsync(
                    new MqttUnsubscribePacket { PacketIdentifier = number, TopicFilters = [filter] },
                    CancellationToken.None
                );
                await answered.WaitAsync(Repeat, _time, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }

            return true;
        }
        finally
        {
            _waiting.TryRemove(number, out _);
        }
    }
}
