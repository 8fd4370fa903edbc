using MQTTnet;

namespace Slf.Edge.Mqtt;

/// <summary>
/// Pings the broker, and notices when nothing comes for a whole timeout. MQTTnet's own pings follow the wall clock and
/// stop while it publishes, so they miss a dead link.
/// </summary>
internal sealed class LinkWatchdog(MqttClient client, PacketChannel channel, TimeSpan timeout, TimeProvider time)
{
    /// <summary>More pings notice a dead link closer to the timeout, and cost more traffic.</summary>
    private const int PingsPerTimeout = 3;

    /// <summary>True as soon as the link has fallen silent; false if <paramref name="until"/> ends first.</summary>
    public async Task<bool> FallsSilentAsync(Task until)
    {
        using var ticks = new PeriodicTimer(timeout / PingsPerTimeout, time);
        _ = until.ContinueWith(_ => ticks.Dispose(), TaskScheduler.Default);
        long heardBytes = channel.BytesReceived;
        int silentTicks = 0;
        Task ping = Task.CompletedTask;
        while (await ticks.WaitForNextTickAsync())
        {
            long receivedBytes = channel.BytesReceived;
            silentTicks = receivedBytes == heardBytes ? silentTicks + 1 : 0;
            heardBytes = receivedBytes;
            if (silentTicks >= PingsPerTimeout)
            {
                return true;
            }

            if (ping.IsCompleted)
            {
                ping = PingAsync();
            }
        }

        return false;
    }

    /// <summary>
    /// An unanswered ping is no fault by itself, because a flooded Mosquitto drops the answers along with messages.
    /// </summary>
    private async Task PingAsync()
    {
        using var deadline = new CancellationTokenSource(timeout / (2 * PingsPerTimeout), time);
        await Task.Run(() => client.PingAsync(deadline.Token)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }
}
