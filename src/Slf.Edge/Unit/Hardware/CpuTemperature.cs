using System.Globalization;

namespace Slf.Edge.Unit.Hardware;

/// <summary>The processor's temperature, from the kernel's thermal zones. The bindings' class reads the same file, and links in UnitsNet.</summary>
internal static class CpuTemperature
{
    private const string Folder = "/sys/class/thermal";

    /// <summary>From the zone that is named after the processor, or else the first. Null where there is no sensor.</summary>
    public static double? ReadCelsius(string folder = Folder)
    {
        try
        {
            string[] zones = Directory.Exists(folder)
                ? [.. Directory.GetDirectories(folder, "thermal_zone*").Order(StringComparer.Ordinal)]
                : [];
            return
                (Array.Find(zones, IsProcessor) ?? zones.FirstOrDefault()) is { } zone
                && int.TryParse(
                    File.ReadAllText(Path.Combine(zone, "temp")),
                    CultureInfo.InvariantCulture,
                    out int millidegrees
                )
                && millidegrees is > -100_000 and < 200_000
                ? Math.Round(millidegrees / 1000.0, 1)
                : null;
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    private static bool IsProcessor(string zone) =>
        File.ReadAllText(Path.Combine(zone, "type")).Trim() is "cpu-thermal" or "x86_pkg_temp";
}
