using System.Net.Sockets;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using Slf.Edge.Settings;

namespace Slf.Edge.Unit.Hardware;

/// <summary>An open line from a GNSS receiver.</summary>
internal interface INmeaLine : IDisposable
{
    /// <summary>Waits a while for bytes. Returns how many came, which may be none.</summary>
    /// <exception cref="IOException">The line has ended.</exception>
    int Read(Span<byte> buffer, TimeSpan patience);
}

/// <summary>Where NMEA sentences come from: <c>antenna.nmea</c>.</summary>
internal abstract record NmeaSource
{
    private const string Key = "antenna.nmea";

    /// <summary>What a technician should look at when nothing usable comes.</summary>
    public abstract string Check { get; }

    public static NmeaSource? Read(SettingValues values)
    {
        int baud = values.Whole("antenna.nmea_baud", 1200, 921_600) ?? SerialSource.DefaultBaud;
        return values.Text(Key) switch
        {
            null => null,
            _ when values.Text("antenna.position") is not null => throw values.Fault(
                Key,
                "and antenna.position both say where the antenna is; remove one"
            ),
            ['/', ..] path => new SerialSource(path, baud),
            "gpsd" => new GpsdSource("127.0.0.1", GpsdSource.DefaultPort),
            string text
                when Uri.TryCreate(text, UriKind.Absolute, out Uri? uri)
                    && uri is { Scheme: "gpsd", Host.Length: > 0, Port: not 0, PathAndQuery: "/" } => new GpsdSource(
                uri.IdnHost,
                uri.Port > 0 ? uri.Port : GpsdSource.DefaultPort
            ),
            _ => throw values.Wrong(Key, "a serial device such as /dev/serial0, gpsd, or gpsd://HOST:PORT"),
        };
    }

    /// <exception cref="IOException">It cannot be opened.</exception>
    public abstract INmeaLine Open(CancellationToken stop);
}

/// <summary>A serial port. System.IO.Ports would need a native library of its own beside the binary.</summary>
internal sealed record SerialSource(string Device, int Baud) : NmeaSource
{
    public const int DefaultBaud = 9600;

    public override string Check =>
        $"check its wiring, that it sends at {Baud} baud (nmea_baud), and that this user is in the group dialout";

    public override INmeaLine Open(CancellationToken stop)
    {
        const uint SetTermios2 = 0x402C542B,
            AnyBaud = 0x1000,
            EightBits = 0x30,
            Receive = 0x80,
            NoModemLines = 0x800;

        // VMIN. The port keeps its settings, and with 0 a technician's cat would end at once.
        const uint WaitForOneByte = 1 << 24;
        SafeFileHandle device = OperatingSystem.IsLinux()
            ? Libc.OpenDevice(Device, write: false)
            : throw new IOException("serial ports are read on Linux only");

        // struct termios2: four words of flags, 20 control bytes and two speeds. Zeros mean raw input and no echo,
        // which would send the receiver its own sentences. A pipe refuses the call and needs none.
        Span<uint> termios =
        [
            0,
            0,
            AnyBaud | EightBits | Receive | NoModemLines,
            0,
            0,
            WaitForOneByte,
            0,
            0,
            0,
            (uint)Baud,
            (uint)Baud,
        ];
        _ = Libc.Control(device, SetTermios2, MemoryMarshal.AsBytes(termios));
        return new Line(device);
    }

    public override string ToString() => Device;

    private sealed class Line(SafeFileHandle device) : INmeaLine
    {
        public int Read(Span<byte> buffer, TimeSpan patience) => Libc.Read(device, buffer, patience);

        public void Dispose() => device.Dispose();
    }
}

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
        public int Read(Span<byte> buffer, TimeSpan patience) =>
            !socket.Poll(patience, SelectMode.SelectRead) ? 0
            : socket.Receive(buffer, SocketFlags.None, out _) is > 0 and int count ? count
            : throw new EndOfStreamException("it has hung up");

        public void Dispose() => socket.Dispose();
    }
}
