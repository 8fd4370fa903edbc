using System.Globalization;

namespace Slf.Edge.Unit.Hardware;

/// <summary>
/// The processor's temperature, from the kernel's thermal zones. Iot.Device.Bindings has a class that reads the same
/// file, but it would link in UnitsNet.
/// </summary>
internal static class CpuTemperature
{
    private const string Folder = "/sys/class/thermal";

    /// <summary>
    /// From the zone that is named after the processor, or else the first. Null where there is no sensor.
    /// </summary>
    public static double? ReadCelsius(string folder = Folder)
    {
        try
        {
            if (!Directory.Exists(folder))
            {
                return null;
            }

            string[] zones = [.. Directory.GetDirectories(folder, "thermal_zone*").Order(StringComparer.Ordinal)];
            string? zone = Array.Find(zones, IsProcessor) ?? zones.FirstOrDefault();
            if (zone is null)
            {
                return null;
            }

            string text = File.ReadAllText(Path.Combine(zone, "temp"));
            bool isNumber = int.TryParse(text, CultureInfo.InvariantCulture, out int millidegrees);
            bool isPlausible = isNumber && millidegrees is > -100_000 and < 200_000;
            return isPlausible ? Math.Round(millidegrees / 1000.0, 1) : null;
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    private static bool IsProcessor(string zone) =>
        File.ReadAllText(Path.Combine(zone, "type")).Trim() is "cpu-thermal" or "x86_pkg_temp";
}
