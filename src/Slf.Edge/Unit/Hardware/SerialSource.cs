using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Slf.Edge.Unit.Hardware;

/// <summary>A serial port. System.IO.Ports would need a native library of its own beside the binary.</summary>
internal sealed record SerialSource(string Device, int Baud) : NmeaSource
{
    public const int DefaultBaud = 9600;

    public override string Check =>
        $"check its wiring, that it sends at {Baud} baud (nmea_baud), and that this user is in the group dialout"
        + (Device == "/dev/serial0" ? "; on a Raspberry Pi 5 the header's port is /dev/ttyAMA0" : "");

    public override INmeaLine Open(CancellationToken stop)
    {
        const uint SetTermios2 = 0x402C542B;
        const uint AnyBaud = 0x1000;
        const uint EightBits = 0x30;
        const uint Receive = 0x80;
        const uint NoModemLines = 0x800;

        // VMIN = 1. The port keeps its settings afterwards, and with 0 a technician's `cat` of it would end at once.
        const uint WaitForOneByte = 1 << 24;
        if (!OperatingSystem.IsLinux())
        {
            throw new IOException("serial ports are read on Linux only");
        }

        SafeFileHandle device = Libc.OpenDevice(Device, write: false);

        // struct termios2: four words of flags, 20 control bytes and two speeds. Zeros mean raw input and no echo.
        // An echo would send the receiver its own sentences. A pipe refuses the call, and needs no settings.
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
        public int Read(Span<byte> buffer, TimeSpan timeout) => Libc.Read(device, buffer, timeout);

        public void Dispose() => device.Dispose();
    }
}
