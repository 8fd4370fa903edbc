using System.Net;
using System.Net.Sockets;

namespace Slf.SystemTests.Harness;

/// <summary>Passes connections on to a broker on loopback, and counts what a mobile link would bill for them.</summary>
internal sealed class MeteredLink : IDisposable
{
    private const int SegmentBytes = 1400;

    /// <summary>The TCP/IP headers of a segment, and of its acknowledgement.</summary>
    private const int HeaderBytes = 2 * 52;

    /// <summary>The packets that open and close a connection.</summary>
    private const int ConnectionBytes = 7 * 52;

    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly CancellationTokenSource _stop = new();
    private readonly int _brokerPort;
    private long _bytes;
    private int _connections;

    public MeteredLink(RealBroker broker)
    {
        _brokerPort = broker.Port;
        _listener.Start();
        _ = AcceptAsync(_stop.Token);
    }

    public int Port => ((IPEndPoint)_listener.LocalEndpoint).Port;

    /// <summary>In both directions, with headers.</summary>
    public long Bytes => Interlocked.Read(ref _bytes);

    public int Connections => Volatile.Read(ref _connections);

    public void Dispose()
    {
        _stop.Cancel();
        _listener.Dispose();
    }

    private async Task AcceptAsync(CancellationToken stop)
    {
        while (true)
        {
            _ = RelayAsync(await _listener.AcceptSocketAsync(stop), stop);
        }
    }

    private async Task RelayAsync(Socket accepted, CancellationToken stop)
    {
        Interlocked.Increment(ref _connections);
        Interlocked.Add(ref _bytes, ConnectionBytes);
        using Socket unit = accepted;
        using var broker = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        unit.NoDelay = true;
        await broker.ConnectAsync(IPAddress.Loopback, _brokerPort, stop);
        _ = CopyAsync(unit, broker, stop)
            .ContinueWith(_ => broker.Shutdown(SocketShutdown.Send), TaskScheduler.Default);
        await CopyAsync(broker, unit, stop);
    }

    private async Task CopyAsync(Socket from, Socket to, CancellationToken stop)
    {
        byte[] buffer = new byte[1 << 16];
        for (int read; (read = await from.ReceiveAsync(buffer, stop)) > 0; )
        {
            int segments = (read + SegmentBytes - 1) / SegmentBytes;
            Interlocked.Add(ref _bytes, read + segments * HeaderBytes);
            await to.SendAsync(buffer.AsMemory(0, read), stop);
        }
    }
}
