using Slf.Core.Geometry;

namespace Slf.Edge.Unit.Hardware;

/// <summary>The box that the daemon runs in: its LEDs, its GNSS receiver and its service manager.</summary>
internal sealed class UnitHardware(StatusLeds leds, AntennaTracker? gnss, ServiceNotifier systemd) : IDisposable
{
    public ServiceNotifier Systemd => systemd;

    public string? AntennaFault => gnss?.Trouble;

    /// <summary>
    /// The GNSS receiver's position, or the configured one on a unit without a receiver. A receiver that has no fix yet
    /// gives null, since the site's centre would only be a guess.
    /// </summary>
    public GeoPoint? Antenna(GeoPoint? configured) => gnss is null ? configured : gnss.Position;

    public void Show(Health health, string advice)
    {
        leds.Show(health);
        systemd.Show(health, advice);
    }

    /// <summary>False if there are no LEDs.</summary>
    public bool Identify() => leds.Identify();

    public void Dispose()
    {
        gnss?.Dispose();
        leds.Dispose();
    }
}
