namespace Slf.Core.Geometry;

/// <summary>A position in WGS84 degrees.</summary>
public readonly record struct GeoPoint(double Latitude, double Longitude)
{
    /// <summary>Web Mercator ends a little beyond this latitude.</summary>
    internal const double MaxLatitude = 85;

    internal const double MetresPerDegree = WebMercator.WorldMetres / 360;

    /// <summary>True for a position that a map can hold; false for NaN.</summary>
    internal bool IsValid => Math.Abs(Latitude) <= MaxLatitude && Math.Abs(Longitude) <= 180;

    /// <summary>
    /// The point so many metres east and north of this one, on the plane that touches the sphere here.
    /// </summary>
    internal GeoPoint Offset(double eastMetres, double northMetres) =>
        new(
            Latitude + northMetres / MetresPerDegree,
            WrapDegrees(Longitude + eastMetres / (MetresPerDegree * CosDegrees(Latitude)))
        );

    /// <summary>The inverse of <see cref="Offset"/>.</summary>
    internal (double EastMetres, double NorthMetres) MetresFrom(GeoPoint origin) =>
        (
            WrapDegrees(Longitude - origin.Longitude) * MetresPerDegree * CosLatitude(origin.Latitude),
            (Latitude - origin.Latitude) * MetresPerDegree
        );

    /// <summary>
    /// Ground distance on a local plane, which is meant for the few kilometres that a radio link spans.
    /// </summary>
    internal double DistanceMetres(GeoPoint other)
    {
        double east = WrapDegrees(Longitude - other.Longitude) * CosLatitude((Latitude + other.Latitude) / 2);
        double north = Latitude - other.Latitude;
        return Math.Sqrt(east * east + north * north) * MetresPerDegree;
    }

    internal static double WrapDegrees(double degrees) =>
        Math.Abs(degrees) <= 180 ? degrees : Math.IEEERemainder(degrees, 360);

    internal static double CosDegrees(double degrees) => Math.Cos(double.DegreesToRadians(degrees));

    /// <summary>
    /// The cosine's series, which is within 1e-8 up to the poles. Each report takes six cosines, and exact
    /// ones cost about 1% more of the time to learn a log.
    /// </summary>
    private static double CosLatitude(double degrees)
    {
        double radians = degrees * (Math.PI / 180);
        double square = radians * radians;
        double tail = 1 / 40_320.0 - square * (1 / 3_628_800.0 - square * (1 / 479_001_600.0));
        return 1 - square * (1 / 2.0 - square * (1 / 24.0 - square * (1 / 720.0 - square * tail)));
    }
}
