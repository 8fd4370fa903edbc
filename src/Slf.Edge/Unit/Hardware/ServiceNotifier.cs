using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Slf.Edge.Unit.Hardware;

/// <summary>
/// Tells systemd how the daemon is doing, as sd_notify(3) lays down. It never blocks and never throws.
/// </summary>
internal sealed class ServiceNotifier : IDisposable
{
    /// <summary>
    /// systemd advises two. Four cost a few more datagrams, and a late or lost one then does no harm.
    /// </summary>
    private const int FeedsPerWatchdogPeriod = 4;

    /// <summary>The longest path of a Unix socket on Linux.</summary>
    private const int MaxSocketPathBytes = 107;

    private readonly TimeProvider _time;
    private readonly Socket? _socket;
    private readonly SocketAddress? _address;
    private readonly TimeSpan? _feedEvery;
    private long? _lastFed;
    private string? _lastStatus;

    /// <param name="variable">Looks up an environment variable.</param>
    /// <param name="time">Paces the watchdog.</param>
    public ServiceNotifier(Func<string, string?> variable, TimeProvider time)
    {
        _time = time;
        if (
            !OperatingSystem.IsLinux()
            || variable("NOTIFY_SOCKET") is not (['/' or '@', _, ..] and string path)
            || Encoding.UTF8.GetByteCount(path) > MaxSocketPathBytes
        )
        {
            return;
        }

        _address = new UnixDomainSocketEndPoint(path[0] == '@' ? $"\0{path[1..]}" : path).Serialize();
        _socket = new Socket(AddressFamily.Unix, SocketType.Dgram, ProtocolType.Unspecified) { Blocking = false };
        bool isForThisProcess = variable("WATCHDOG_PID") is not { } pid || pid == $"{Environment.ProcessId}";
        if (
            isForThisProcess
            && long.TryParse(variable("WATCHDOG_USEC"), CultureInfo.InvariantCulture, out long microseconds)
            && microseconds > 0
        )
        {
            _feedEvery = TimeSpan.FromMicroseconds(Math.Min(microseconds / FeedsPerWatchdogPeriod, int.MaxValue));
        }
    }

    /// <summary>One that tells nobody.</summary>
    public static ServiceNotifier None { get; } = new(_ => null, TimeProvider.System);

    public static ServiceNotifier FromEnvironment(TimeProvider time) => new(Environment.GetEnvironmentVariable, time);

    public void Ready() => Send("READY=1"u8);

    public void Stopping() => Send("STOPPING=1"u8);

    /// <summary>
    /// Feeds the watchdog. Only the learner's thread calls it, on every turn of its loop, so that a stuck learner
    /// is restarted and a missing broker is not.
    /// </summary>
    public void Progress()
    {
        if (_feedEvery is { } every && (_lastFed is not long last || _time.GetElapsedTime(last) >= every))
        {
            _lastFed = _time.GetTimestamp();
            Send("WATCHDOG=1"u8);
        }
    }

    /// <summary>Sets the line that <c>systemctl status</c> shows.</summary>
    public void Show(Health health, string? advice)
    {
        if (_socket is null)
        {
            return;
        }

        // The status must be one line, since systemd reads each line as another variable.
        string text = string.IsNullOrEmpty(advice) ? health.Name() : $"{health.Name()}: {advice}";
        string status = $"STATUS={text}".ReplaceLineEndings(" ");
        string? formerStatus = Interlocked.Exchange(ref _lastStatus, status);
        if (formerStatus != status)
        {
            Send(Encoding.UTF8.GetBytes(status));
        }
    }

    public void Dispose() => _socket?.Dispose();

    private void Send(ReadOnlySpan<byte> message)
    {
        try
        {
            _socket?.SendTo(message, SocketFlags.None, _address!);
        }
        catch (Exception fault) when (fault is SocketException or ObjectDisposedException)
        {
            // Nobody is listening. If it is systemd that missed the message, it restarts the daemon, which is the
            // remedy.
        }
    }
}
