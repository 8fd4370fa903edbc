namespace Slf.Edge.Mqtt;

/// <summary>Keeps a broker connected: whenever the connection fails, it waits a little and starts again.</summary>
internal static class Reconnector
{
    /// <summary>
    /// The wait doubles from this. Shorter is back sooner after a blip, and loads a failing broker more.
    /// </summary>
    private static readonly TimeSpan FirstWait = TimeSpan.FromSeconds(0.25);

    /// <summary>
    /// Longer would cost less traffic in an outage, but a broker that restarts empty must have its retained topics back
    /// within 15 s.
    /// </summary>
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(8);

    /// <summary>Runs until <paramref name="stop"/>, and then returns.</summary>
    /// <param name="connect">Makes one connection.</param>
    /// <param name="use">
    /// Subscribes and publishes on a new connection. It may return at once, or work until the connection is lost.
    /// </param>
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
        TimeSpan wait = FirstWait;
        while (!stop.IsCancellationRequested)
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

            // The wait starts over only after a connection that lasted.
            if (connected is { } since && time.GetElapsedTime(since) > LongestWait)
            {
                wait = FirstWait;
            }

            // The jitter keeps a fleet's units from all reconnecting at the same moment.
            TimeSpan jittered = wait * (0.5 + Random.Shared.NextDouble() / 2);
            await Task.Delay(jittered, time, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            wait = wait * 2 < LongestWait ? wait * 2 : LongestWait;
        }
    }
}
