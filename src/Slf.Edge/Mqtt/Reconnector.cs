namespace Slf.Edge.Mqtt;

/// <summary>Keeps a broker connected: whenever the connection fails, it waits a little and starts again.</summary>
internal static class Reconnector
{
    private static readonly TimeSpan FirstWait = TimeSpan.FromSeconds(0.25);

    /// <summary>Short enough that a broker which restarts empty has its retained topics back within 15 s.</summary>
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(8);

    /// <summary>Runs until <paramref name="stop"/>, and then returns.</summary>
    /// <param name="connect">Makes one connection.</param>
    /// <param name="use">Subscribes and publishes on a new connection. It may return at once, or work until the connection is lost.</param>
    /// <param name="failed">Is told of each failure.</param>
    /// <param name="time">Times the waits.</param>
    /// <param name="stop">Ends the loop.</param>
    public static async Task RunAsync(
        Func<Task<BrokerConnection>> connect,
        Func<BrokerConnection, Task> use,
        Action<BrokerException> failed,
        TimeProvider time,
        CancellationToken stop
    )
    {
        for (
            TimeSpan wait = FirstWait;
            !stop.IsCancellationRequested;
            wait = wait * 2 < LongestWait ? wait * 2 : LongestWait
        )
        {
            long? connected = null;
            try
            {
                await using BrokerConnection connection = await connect();
                connected = time.GetTimestamp();
                await use(connection);
                failed(await connection.Lost.WaitAsync(stop));
            }
            catch (BrokerException fault)
            {
                failed(fault);
            }
            catch (OperationCanceledException) when (stop.IsCancellationRequested)
            {
                return;
            }

            // Only a connection that lasted earns a quick retry. The jitter keeps a fleet from returning in step.
            wait = connected is { } since && time.GetElapsedTime(since) > LongestWait ? FirstWait : wait;
            await Task.Delay(wait * (0.5 + Random.Shared.NextDouble() / 2), time, stop)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
