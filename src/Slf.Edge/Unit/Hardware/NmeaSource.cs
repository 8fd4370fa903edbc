using Slf.Edge.Settings;

namespace Slf.Edge.Unit.Hardware;

/// <summary>An open line from a GNSS receiver.</summary>
internal interface INmeaLine : IDisposable
{
    /// <summary>Waits a while for bytes. Returns how many came, which may be none.</summary>
    /// <exception cref="IOException">The line has ended.</exception>
    int Read(Span<byte> buffer, TimeSpan timeout);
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
        string? text = values.Text(Key);
        if (text is null)
        {
            return null;
        }

        if (values.Text("antenna.position") is not null)
        {
            throw values.Fault(Key, "and antenna.position both say where the antenna is; remove one");
        }

        if (text.StartsWith('/'))
        {
            return new SerialSource(text, baud);
        }

        if (text == "gpsd")
        {
            return new GpsdSource("127.0.0.1", GpsdSource.DefaultPort);
        }

        if (
            Uri.TryCreate(text, UriKind.Absolute, out Uri? uri)
            && uri is { Scheme: "gpsd", Host.Length: > 0, Port: not 0, PathAndQuery: "/" }
        )
        {
            return new GpsdSource(uri.IdnHost, uri.Port > 0 ? uri.Port : GpsdSource.DefaultPort);
        }

        throw values.Wrong(Key, "a serial device such as /dev/ttyACM0, gpsd, or gpsd://HOST:PORT");
    }

    /// <exception cref="IOException">It cannot be opened.</exception>
    public abstract INmeaLine Open(CancellationToken stop);
}
