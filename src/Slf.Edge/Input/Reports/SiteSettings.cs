using Slf.Core.Geometry;
using Slf.Edge.Input.Text;
using Slf.Edge.Settings;

namespace Slf.Edge.Input.Reports;

/// <summary>The settings that say where a map lies and how fine it is. Each is null if it is not set.</summary>
internal static class SiteSettings
{
    private const string PointForm = "latitude (within 85) and longitude in degrees, with decimal points";

    /// <summary><c>site = LAT,LON[,RADIUS_M]</c>.</summary>
    public static Site? ReadSite(SettingValues values) =>
        Numbers(values, "site") switch
        {
            null => null,
            [double lat, double lon, .. { Length: <= 1 } radius]
                when new Site(new GeoPoint(lat, lon), radius.FirstOrDefault(Site.DefaultRadiusMetres))
                    is { IsValid: true } site => site,
            _ => throw values.Wrong(
                "site",
                $"LAT,LON or LAT,LON,RADIUS_M: {PointForm}, "
                    + $"and a radius from {Site.MinRadiusMetres} to {Site.MaxRadiusMetres} m"
            ),
        };

    /// <summary><c>pixel = METRES</c>.</summary>
    public static double? ReadPixelMetres(SettingValues values) => values.Number("pixel", 0.1, 1000);

    /// <summary><c>key = LAT,LON</c>.</summary>
    public static GeoPoint? ReadPoint(SettingValues values, string key) =>
        Numbers(values, key) switch
        {
            null => null,
            [double lat, double lon] when new GeoPoint(lat, lon) is { IsValid: true } point => point,
            _ => throw values.Wrong(key, $"LAT,LON: {PointForm}"),
        };

    private static double[]? Numbers(SettingValues values, string key) =>
        values
            .Text(key)
            ?.Split(',')
            .Select(part => NumberText.TryParse(part, out double value) ? value : double.NaN)
            .ToArray();
}
