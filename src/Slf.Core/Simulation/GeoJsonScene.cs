using System.Numerics;
using System.Text.Json;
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

    private static readonly string[] Geometries =
    [
        "Point",
        "MultiPoint",
        "LineString",
        "MultiLineString",
        "Polygon",
        "MultiPolygon",
    ];

    /// <summary>Each polygon as its rings. Other geometries are skipped.</summary>
    public static List<GeoPoint[][]> Polygons(JsonElement geoJson) =>
        Read(
            geoJson,
            "Polygon",
            polygon => Items(polygon).Select(Line).Where(ring => ring.Length >= 3).ToArray(),
            rings => rings.Length > 0
        );

    public static List<GeoPoint[]> Lines(JsonElement geoJson) =>
        Read(geoJson, "LineString", Line, line => line.Length >= 2);

    /// <summary>
    /// The buildings get materials from the seed. Vehicles keep to the site or, without one, to where there are
    /// buildings.
    /// </summary>
    public static Scene Build(List<GeoPoint[][]> footprints, List<GeoPoint[]> roads, Site? site, int seed)
    {
        var frame = new Scene(site?.Centre ?? Middle([.. footprints.SelectMany(rings => rings[0])]), [], []);
        Vector2[] InMetres(GeoPoint[] line) => Array.ConvertAll(line, frame.ToMetres);
        var random = new Random(seed);
        Building[] all = [.. footprints.Select(rings => Building.Of(Array.ConvertAll(rings, InMetres), random))];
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
        Vector2[][] pieces = [.. roads.Select(InMetres).SelectMany(Pieces).Where(piece => piece.All(IsKept))];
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

    private static List<T> Read<T>(JsonElement geoJson, string type, Func<JsonElement, T> read, Func<T, bool> isUsable)
    {
        List<T> found = [.. Coordinates(geoJson, type).Select(read).Where(isUsable)];
        if (found.Count == 0)
        {
            throw new InvalidDataException($"it holds no GeoJSON {type} or Multi{type}");
        }

        return found;
    }

    private static IEnumerable<JsonElement> Coordinates(JsonElement node, string type)
    {
        JsonElement Member(string name) =>
            node.ValueKind == JsonValueKind.Object && node.TryGetProperty(name, out JsonElement value)
                ? value
                : default;
        string? kind = Member("type") is { ValueKind: JsonValueKind.String } text ? text.GetString()!.Trim() : null;
        bool Is(string name) => name.Equals(kind, StringComparison.OrdinalIgnoreCase);

        if (Is(type))
        {
            return [Member("coordinates")];
        }

        if (Is("Multi" + type))
        {
            return Items(Member("coordinates"));
        }

        if (Is("Feature"))
        {
            return Coordinates(Member("geometry"), type);
        }

        if (Is("FeatureCollection"))
        {
            return Items(Member("features")).SelectMany(feature => Coordinates(feature, type));
        }

        if (Is("GeometryCollection"))
        {
            return Items(Member("geometries")).SelectMany(geometry => Coordinates(geometry, type));
        }

        if (node.ValueKind is JsonValueKind.Null or JsonValueKind.Undefined || Geometries.Any(Is))
        {
            return [];
        }

        throw new InvalidDataException($"the \"type\" of {Brief(node)} is not one of GeoJSON's");
    }

    /// <summary>The start of some JSON, on one line.</summary>
    private static string Brief(JsonElement element) =>
        string.Concat(element.GetRawText().Where(c => !char.IsWhiteSpace(c) && !char.IsControl(c)).Take(60));

    private static JsonElement.ArrayEnumerator Items(JsonElement list)
    {
        if (list.ValueKind != JsonValueKind.Array)
        {
            throw new InvalidDataException("a list of features or coordinates is missing or is not an array");
        }

        return list.EnumerateArray();
    }

    private static GeoPoint[] Line(JsonElement positions) => [.. Items(positions).Select(Position)];

    private static GeoPoint Position(JsonElement position)
    {
        double[] numbers = [.. Items(position).Select(NumberOrNaN)];
        if (numbers is [double longitude, double latitude, ..])
        {
            var point = new GeoPoint(latitude, longitude);
            if (point.IsValid)
            {
                return point;
            }
        }

        throw new InvalidDataException(
            $"the position {Brief(position)} is not [longitude, latitude] as numbers in WGS84 degrees; "
                + "ogr2ogr -t_srs EPSG:4326 converts a projected file"
        );
    }

    private static double NumberOrNaN(JsonElement item) =>
        item.ValueKind == JsonValueKind.Number && item.TryGetDouble(out double number) ? number : double.NaN;
}
