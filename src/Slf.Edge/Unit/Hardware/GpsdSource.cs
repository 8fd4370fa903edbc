using System.Net.Sockets;

namespace Slf.Edge.Unit.Hardware;

/// <summary>gpsd, asked for NMEA, which it also makes up for receivers that speak a binary protocol.</summary>
internal sealed record GpsdSource(string Host, int Port) : NmeaSource
{
    public const int DefaultPort = 2947;

    public override string Check => "check that gpsd runs and has a device";

    public override INmeaLine Open(CancellationToken stop)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        try
        {
            socket.ConnectAsync(Host, Port, stop).AsTask().GetAwaiter().GetResult();
            socket.Send("?WATCH={\"enable\":true,\"nmea\":true};\n"u8);
            return new Line(socket);
        }
        catch (Exception fault) when (fault is SocketException or OperationCanceledException)
        {
            socket.Dispose();
            throw new IOException($"it cannot be reached ({fault.Message.ToLowerInvariant()})", fault);
        }
    }

    public override string ToString() => $"gpsd://{(Host.Contains(':') ? $"[{Host}]" : Host)}:{Port}";

    private sealed class Line(Socket socket) : INmeaLine
    {
        public int Read(Span<byte> buffer, TimeSpan timeout)
        {
            if (!socket.Poll(timeout, SelectMode.SelectRead))
            {
                return 0;
            }

            int count = socket.Receive(buffer, SocketFlags.None, out _);
            if (count <= 0)
            {
                throw new EndOfStreamException("it has hung up");
            }

            return count;
        }

        public void Dispose() => socket.Dispose();
    }
}
