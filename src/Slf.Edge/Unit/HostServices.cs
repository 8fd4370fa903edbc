using Slf.Edge.Unit.Hardware;
using Slf.Edge.Unit.Storage;

namespace Slf.Edge.Unit;

/// <summary>The parts of the outside world that a host or a test may replace.</summary>
internal sealed record HostServices
{
    public TimeProvider Time { get; init; } = TimeProvider.System;

    public Disk Disk { get; init; } = Disk.Real;

    public ServiceNotifier Systemd { get; init; } = ServiceNotifier.None;

    /// <summary>LEDs to use instead of those that the settings name.</summary>
    public StatusLeds? Leds { get; init; }
}
