using System.Numerics;
using Slf.Core.Geometry;

namespace Slf.Core.Simulation;

/// <summary>Something that a signal loses power in. A second ring is a courtyard.</summary>
/// <param name="Rings">Outlines in metres east and north; the last point joins the first.</param>
/// <param name="WallDb">The loss at each crossing of an outline.</param>
/// <param name="InsideDbPerMetre">The loss along the way inside.</param>
internal sealed record Building(Vector2[][] Rings, float WallDb, float InsideDbPerMetre)
{
    /// <summary>A building of some ordinary material.</summary>
    public static Building Of(Vector2[][] rings, Random random) =>
        new(rings, 3 + 3 * random.NextSingle(), 0.25f + 0.35f * random.NextSingle());

    /// <summary>False for trees.</summary>
    public bool HasWalls => WallDb > 0;

    public bool Contains(Vector2 point)
    {
        bool inside = false;
        foreach (Vector2[] ring in Rings)
        {
            Vector2 from = ring[^1];
            foreach (Vector2 to in ring)
            {
                // A point is inside if a ray from it to the east crosses an odd number of edges.
                bool spansPoint = (from.Y > point.Y) != (to.Y > point.Y);
                if (spansPoint && point.X < from.X + (point.Y - from.Y) / (to.Y - from.Y) * (to.X - from.X))
                {
                    inside = !inside;
                }

                from = to;
            }
        }

        return inside;
    }
}

/// <summary>
/// Buildings and the centre lines of roads, in metres east and north of <paramref name="Centre"/>. Roads join where
/// they share a point.
/// </summary>
internal sealed record Scene(GeoPoint Centre, IReadOnlyList<Building> Buildings, IReadOnlyList<Vector2[]> Roads)
{
    /// <summary>Room for a lane and a GNSS error beyond the farthest road.</summary>
    public const double MarginMetres = 20;

    /// <summary>A site that holds every report made in the scene.</summary>
    public Site Site =>
        new(Centre, Math.Ceiling(Roads.SelectMany(road => road).Max(point => point.Length()) + MarginMetres));

    public GeoPoint ToGeo(Vector2 point) => Centre.Offset(point.X, point.Y);

    /// <summary>In the 1e-7 degrees of a V2X message.</summary>
    public GeoPoint ToMessagePosition(Vector2 point)
    {
        GeoPoint exact = ToGeo(point);
        return new GeoPoint(Math.Round(exact.Latitude, 7), Math.Round(exact.Longitude, 7));
    }

    public Vector2 ToMetres(GeoPoint point)
    {
        (double east, double north) = point.MetresFrom(Centre);
        return new Vector2((float)east, (float)north);
    }
}
