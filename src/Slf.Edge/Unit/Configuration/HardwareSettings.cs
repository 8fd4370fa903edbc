using Slf.Edge.Settings;
using Slf.Edge.Unit.Hardware;

namespace Slf.Edge.Unit.Configuration;

/// <summary>What is wired to a unit.</summary>
/// <param name="Leds">The <c>[leds]</c> section.</param>
/// <param name="Nmea">The GNSS receiver at the antenna, if there is one.</param>
internal sealed record HardwareSettings(LedSettings Leds, NmeaSource? Nmea)
{
    public static HardwareSettings None { get; } = new(new LedSettings(LedMode.Off), null);

    public static HardwareSettings Read(SettingValues values) => new(LedSettings.Read(values), NmeaSource.Read(values));
}
