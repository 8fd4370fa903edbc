using System.Collections.Concurrent;
using MQTTnet.Packets;

namespace Slf.Edge.Mqtt;

/// <summary>
/// A round trip to the broker, which shows that all that came before it on the connection has been handled. It is an
/// UNSUBSCRIBE, the one harmless packet whose answer names its request. A flooded Mosquitto drops answers too, so the
/// packet is repeated until one comes.
/// </summary>
internal sealed class FlushBarrier(PacketChannel channel, Action<string[]> sending, TimeProvider time)
{
    /// <summary>A filter that nobody subscribes to.</summary>
    public const string NoFilter = "slf-edge/marker";

    /// <summary>MQTTnet numbers its own packets from 1, so these take the upper half.</summary>
    private const int FirstNumber = 0x8000;

    /// <summary>Shorter makes up for a dropped answer sooner, and adds more packets to a flood.</summary>
    private static readonly TimeSpan Repeat = TimeSpan.FromSeconds(1);

    private readonly ConcurrentDictionary<ushort, TaskCompletionSource> _waiting = new();
    private int _count;

    public void NoteAnswer(MqttUnsubAckPacket answer) =>
        _waiting.GetValueOrDefault(answer.PacketIdentifier)?.TrySetResult();

    /// <summary>
    /// Ends when the broker has answered. Giving up never cuts a packet short, which would end the connection.
    /// </summary>
    public async Task<bool> UnsubscribeAsync(string[] filters, CancellationToken stop)
    {
        int count = Interlocked.Increment(ref _count);
        ushort number = (ushort)(count | FirstNumber);
        var answer = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        _waiting[number] = answer;
        Task answered = answer.Task;
        try
        {
            while (!answered.IsCompleted)
            {
                stop.ThrowIfCancellationRequested();
                sending(filters);
                await channel.SendPacketAsync(
                    new MqttUnsubscribePacket { PacketIdentifier = number, TopicFilters = [.. filters] },
                    CancellationToken.None
                );
                await answered.WaitAsync(Repeat, time, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }

            return true;
        }
        finally
        {
            _waiting.TryRemove(number, out _);
        }
    }
}
