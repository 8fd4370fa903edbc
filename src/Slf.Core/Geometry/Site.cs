namespace Slf.Core.Geometry;

/// <summary>The disc that a map covers. Positions given in metres count from <paramref name="Origin"/>.</summary>
internal sealed record Site(GeoPoint Centre, double RadiusMetres, GeoPoint Origin)
{
    public const double DefaultRadiusMetres = 500;
    public const double MinRadiusMetres = 10;
    public const double MaxRadiusMetres = 50_000;

    /// <summary>A site found this near to 0°, 0° is taken to come from reports in metres.</summary>
    private const double OpenSeaMetres = 400_000;

    /// <summary>A site given in the settings. Positions in metres count from its centre.</summary>
    public Site(GeoPoint centre, double radiusMetres)
        : this(centre, radiusMetres, centre) { }

    public bool IsValid =>
        Centre.IsValid && Origin.IsValid && RadiusMetres is >= MinRadiusMetres and <= MaxRadiusMetres;

    /// <summary>
    /// A site found from reports. Until there is a site, metres count from 0°, 0°, which is open sea. Reports that
    /// cluster there were therefore given in metres, and their origin must stay where it was.
    /// </summary>
    public static Site Located(GeoPoint centre, double radiusMetres) =>
        new(centre, radiusMetres, centre.DistanceMetres(default) < OpenSeaMetres ? default : centre);

    public bool Contains(GeoPoint point) => Centre.DistanceMetres(point) <= RadiusMetres;

    /// <summary>True if both ends of a link lie in the site.</summary>
    public bool Contains(GeoPoint tx, GeoPoint rx) => Contains(tx) && Contains(rx);
}
