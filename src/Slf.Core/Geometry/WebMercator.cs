namespace Slf.Core.Geometry;

/// <summary>
/// EPSG:3857 on the unit square: x grows eastwards from 180° W, y southwards from the top of the map.
/// </summary>
internal static class WebMercator
{
    /// <summary>The length of the equator, and the side of the projected world.</summary>
    public const double WorldMetres = 2 * Math.PI * 6_378_137;

    public static (double X, double Y) Project(GeoPoint point)
    {
        double sine = Math.Sin(double.DegreesToRadians(point.Latitude));
        return (0.5 + point.Longitude / 360, 0.5 - Math.Log((1 + sine) / (1 - sine)) / (4 * Math.PI));
    }

    public static GeoPoint Unproject(double x, double y) =>
        new(
            double.RadiansToDegrees(Math.Atan(Math.Sinh((0.5 - y) * 2 * Math.PI))),
            GeoPoint.WrapDegrees((x - 0.5) * 360)
        );
}
