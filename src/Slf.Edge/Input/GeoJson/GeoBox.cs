using Slf.Core.Geometry;

namespace Slf.Edge.Input.GeoJson;

/// <summary>A range of latitudes and longitudes, in degrees.</summary>
internal readonly record struct GeoBox(double South, double West, double North, double East)
{
    public static readonly GeoBox Empty = new(double.MaxValue, double.MaxValue, double.MinValue, double.MinValue);

    public bool IsEmpty => South > North;

    public GeoPoint Middle => new((South + North) / 2, (West + East) / 2);

    public double LongerSideDegrees => Math.Max(North - South, East - West);

    /// <summary>The box with latitude and longitude exchanged.</summary>
    public GeoBox Swapped => new(West, South, East, North);

    public GeoBox With(GeoPoint point) =>
        With(new GeoBox(point.Latitude, point.Longitude, point.Latitude, point.Longitude));

    public GeoBox With(GeoBox other) =>
        new(
            Math.Min(South, other.South),
            Math.Min(West, other.West),
            Math.Max(North, other.North),
            Math.Max(East, other.East)
        );

    /// <summary>True if some of the box lies in the site, which may reach across the 180th meridian.</summary>
    public bool Touches(Site site)
    {
        if (IsEmpty)
        {
            return false;
        }

        double longitude = Middle.Longitude + GeoPoint.WrapDegrees(site.Centre.Longitude - Middle.Longitude);
        var nearest = new GeoPoint(Math.Clamp(site.Centre.Latitude, South, North), Math.Clamp(longitude, West, East));
        return site.Contains(nearest);
    }
}
