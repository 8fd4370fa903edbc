using Slf.Core.Geometry;
using Slf.Edge.Unit.Configuration;
using Slf.Edge.Unit.Status;

namespace Slf.Edge.Unit.Hardware;

/// <summary>The box that the daemon runs in: its LEDs, its GNSS receiver and its service manager.</summary>
internal sealed class UnitHardware(StatusLeds leds, AntennaTracker? gnss, ServiceNotifier systemd) : IDisposable
{
    public ServiceNotifier Systemd => systemd;

    public string? AntennaFault => gnss?.Trouble;

    public static UnitHardware Open(HardwareSettings hardware, HostServices world, Action<string> log) =>
        new(
            world.Leds ?? StatusLeds.Open(hardware.Leds, world.Time, log),
            hardware.Nmea is null ? null : AntennaTracker.Start(hardware.Nmea, world.Time, log),
            world.Systemd
        );

    /// <summary>Until a GNSS receiver has a position, there is none: the site's centre would be a guess.</summary>
    public GeoPoint? Antenna(DaemonSettings settings) => gnss is null ? settings.Reports.Antenna : gnss.Position;

    public void Show(HealthVerdict verdict)
    {
        leds.Show(verdict.Health);
        systemd.Show(verdict.Health, verdict.Advice);
    }

    /// <summary>False if there are no LEDs.</summary>
    public bool Identify() => leds.Identify();

    public void Dispose()
    {
        gnss?.Dispose();
        leds.Dispose();
    }
}
