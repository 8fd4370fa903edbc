using System.Numerics;
using Slf.Core.Geometry;

namespace Slf.Core.Simulation;

/// <summary>
/// Makes a scene of GeoJSON building footprints and road centre lines. What cannot be used is an
/// <see cref="InvalidDataException"/>.
/// </summary>
internal static class GeoJsonScene
{
    /// <summary>How far from its centre a scene may reach.</summary>
    public const double MaxRadiusMetres = 5000;

    /// <summary>Without a site, roads are kept this far beyond the box round the buildings.</summary>
    private const float MarginMetres = 30;

    /// <summary>
    /// Long roads are cut into pieces of this length. Shorter pieces end nearer the scene's edge, but make more nodes.
    /// </summary>
    private const float PieceMetres = 40;

    /// <summary>
    /// The buildings get materials from the seed. Vehicles keep to the site or, without one, to where there are
    /// buildings.
    /// </summary>
    public static Scene Build(SitePlan plan, Site? site, int seed)
    {
        var frame = new Scene(site?.Centre ?? Middle([.. plan.Buildings.SelectMany(rings => rings[0])]), [], []);
        Vector2[] InMetres(GeoPoint[] line) => Array.ConvertAll(line, frame.ToMetres);
        var random = new Random(seed);
        Building[] all = [.. plan.Buildings.Select(rings => Building.Of(Array.ConvertAll(rings, InMetres), random))];
        Building[] near =
        [
            .. all.Where(building => building.Rings.All(ring => ring.All(point => point.Length() <= MaxRadiusMetres))),
        ];
        if (near.Length == 0 || (site is null && near.Length < all.Length))
        {
            throw new InvalidDataException(
                site is null
                    ? $"the buildings reach more than {MaxRadiusMetres} m from their middle; "
                        + "choose a part of them with --site LAT,LON,RADIUS_M"
                    : $"no building lies within {MaxRadiusMetres} m of the site"
            );
        }

        Vector2 reach =
            near.SelectMany(building => building.Rings[0]).Select(Vector2.Abs).Aggregate(Vector2.Max)
            + new Vector2(MarginMetres);
        bool IsKept(Vector2 point) =>
            site is null ? Vector2.LessThanAll(Vector2.Abs(point), reach) : point.Length() <= site.RadiusMetres;
        Vector2[][] pieces = [.. plan.Roads.Select(InMetres).SelectMany(Pieces).Where(piece => piece.All(IsKept))];
        if (pieces.Length == 0)
        {
            string place = site is null ? "among the buildings" : "through the site";
            throw new InvalidDataException(
                $"no road runs {place}; are both files of the same place, with longitude first?"
            );
        }

        return frame with
        {
            Buildings = near,
            Roads = pieces,
        };
    }

    private static GeoPoint Middle(GeoPoint[] points)
    {
        (double East, double North)[] metres = Array.ConvertAll(points, point => point.MetresFrom(points[0]));
        double east = (metres.Min(m => m.East) + metres.Max(m => m.East)) / 2;
        double north = (metres.Min(m => m.North) + metres.Max(m => m.North)) / 2;
        return points[0].Offset(east, north);
    }

    private static IEnumerable<Vector2[]> Pieces(Vector2[] road)
    {
        foreach ((Vector2 from, Vector2 to) in road.Zip(road.Skip(1)))
        {
            int count = (int)Math.Min(Vector2.Distance(from, to) / PieceMetres + 1, 2 * MaxRadiusMetres / PieceMetres);
            for (int i = 0; i < count; i++)
            {
                yield return [Vector2.Lerp(from, to, (float)i / count), Vector2.Lerp(from, to, (i + 1f) / count)];
            }
        }
    }
}
