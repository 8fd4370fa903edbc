using Slf.Edge.Mqtt;

namespace Slf.Edge.Unit.Brokers;

/// <summary>
/// Ends the fight between two units of one name. A broker drops each when the other connects, and most do not say why.
/// After a few short connections, the next one first stays silent for a while. If it is closed even so, nothing that it
/// sent is to blame, and this unit stands back.
/// </summary>
internal sealed class TakeoverGuard(string clientId, TimeProvider time)
{
    /// <summary>Fewer would put a unit on trial for a blip or two. More would let a fight cost more traffic.</summary>
    private const int SuspectConnections = 3;

    /// <summary>Longer than a rival's longest wait to reconnect, so that it comes back within this.</summary>
    private static readonly TimeSpan Trial = TimeSpan.FromSeconds(10);

    /// <summary>
    /// The pause doubles from this. Shorter is back sooner once the rival is gone, and disturbs it more.
    /// </summary>
    private static readonly TimeSpan FirstPause = TimeSpan.FromSeconds(30);

    private static readonly TimeSpan LongestPause = TimeSpan.FromMinutes(8);

    private long? _connected;
    private int _shortConnections;

    /// <summary>How long to stand back before the next connection.</summary>
    public TimeSpan Pause { get; private set; }

    /// <summary>Call it on each new connection, before anything is sent.</summary>
    /// <exception cref="BrokerException">The connection was lost during its trial.</exception>
    public async Task AdmitAsync(BrokerConnection connection, CancellationToken stop)
    {
        if (_shortConnections >= SuspectConnections)
        {
            await Task.WhenAny(connection.Lost, Task.Delay(Trial, time, stop));
            stop.ThrowIfCancellationRequested();
            if (connection.Lost.IsCompleted)
            {
                throw Judge(await connection.Lost, connection.Address);
            }

            _shortConnections = 0;
            Pause = TimeSpan.Zero;
        }

        _connected = time.GetTimestamp();
    }

    public void NoteFailure(BrokerException fault)
    {
        bool hasLasted = _connected is { } since && time.GetElapsedTime(since) > Trial;
        if (hasLasted || fault.Fault is BrokerFault.Unreachable or BrokerFault.Stalled)
        {
            _shortConnections = 0;
            Pause = TimeSpan.Zero;
        }
        else if (_connected is not null && MayBeTakeover(fault))
        {
            _shortConnections++;
        }

        _connected = null;
    }

    private static bool MayBeTakeover(BrokerException fault) =>
        fault is { Fault: BrokerFault.Closed, ReasonCode: null or ReasonCodes.TakenOver };

    private BrokerException Judge(BrokerException fault, BrokerOptions broker)
    {
        if (!MayBeTakeover(fault))
        {
            return fault;
        }

        Pause = TimeSpan.FromTicks(Math.Clamp(2 * Pause.Ticks, FirstPause.Ticks, LongestPause.Ticks));
        return new BrokerException(
            BrokerFault.Closed,
            $"the name is taken at the broker {broker}, where another client keeps connecting as {clientId}: "
                + "give each unit its own name, client_id and login, which cloned cards share",
            fault
        );
    }
}
