using Slf.Core.Geometry;
using Slf.Edge.Input.Text;

namespace Slf.Edge.Input.GeoJson;

/// <summary>
/// The buildings and roads of a GeoJSON file, read in one pass. Every fault is a <see cref="FailureException"/> that
/// names the file.
/// </summary>
internal sealed class TownFile
{
    /// <summary>No building is this wide, so a file whose polygons all are is in metres.</summary>
    private const double WidestBuildingDegrees = 0.5;

    private readonly string _path;
    private readonly ShapeChoice _buildings;
    private readonly ShapeChoice _roads;

    private TownFile(string path, int mostPoints)
    {
        _path = path;
        _buildings = new ShapeChoice(mostPoints);
        _roads = new ShapeChoice(mostPoints / 4);
    }

    /// <summary>Round all its buildings, kept or not.</summary>
    public GeoBox BuildingBounds => _buildings.Chosen.Bounds;

    /// <summary>True if <c>highway</c> tags tell its roads from its other lines.</summary>
    public bool HasRoadTags => _roads.GoesByTag;

    /// <param name="path">The file, which may be compressed with gzip.</param>
    /// <param name="isWanted">Says, by the box round it, whether to keep a line or a ring.</param>
    /// <param name="mostPoints">Bounds the buildings that are kept, and a quarter of it the roads.</param>
    public static TownFile Read(string path, Func<GeoBox, bool> isWanted, int mostPoints)
    {
        var town = new TownFile(path, mostPoints);
        if (Directory.Exists(path))
        {
            throw town.Fault("it is a folder; name a GeoJSON file");
        }

        try
        {
            using FileStream file = File.OpenRead(path);
            using var window = new TextWindow(file);
            new GeoJsonReader(isWanted, mostPoints, town.Add).Read(window);
            return town;
        }
        catch (Exception fault) when (fault is FileNotFoundException or DirectoryNotFoundException)
        {
            throw town.Fault("there is no such file", fault);
        }
        catch (Exception fault) when (fault is InvalidDataException or IOException or UnauthorizedAccessException)
        {
            throw town.Fault(fault.Message, fault);
        }
    }

    /// <summary>The footprints that were kept, each as its rings. The file must have some, kept or not.</summary>
    public List<GeoPoint[][]> Buildings()
    {
        ShapeSet chosen = _buildings.Chosen;
        if (chosen.Bounds.IsEmpty)
        {
            throw Fault(
                _buildings.HasShapes
                    ? "by their OpenStreetMap tags none of its polygons is a building"
                    : "it holds no GeoJSON Polygon or MultiPolygon"
            );
        }

        if (chosen.SmallestDegrees > WidestBuildingDegrees)
        {
            throw Fault(
                $"its smallest polygon is {chosen.SmallestDegrees:0.#} degrees wide, so it seems to be in metres; "
                    + "ogr2ogr -t_srs EPSG:4326 converts a projected file"
            );
        }

        static bool IsRing(GeoPoint[] ring) => ring.Length >= 3;
        return
        [
            .. Kept(chosen, "buildings")
                .Select(rings => rings.All(IsRing) ? rings : Array.FindAll(rings, IsRing))
                .Where(rings => rings.Length > 0),
        ];
    }

    /// <summary>The centre lines that were kept.</summary>
    public List<GeoPoint[]> Roads() => [.. Kept(_roads.Chosen, "roads").SelectMany(lines => lines)];

    /// <summary>The same, from a file that must have some.</summary>
    public List<GeoPoint[]> NeededRoads()
    {
        if (_roads.Chosen.Bounds.IsEmpty)
        {
            throw Fault(
                _roads.HasShapes
                    ? "by their OpenStreetMap tags none of its lines is a road that vehicles drive on"
                    : "it holds no GeoJSON LineString or MultiLineString"
            );
        }

        return Roads();
    }

    public FailureException Fault(string cause, Exception? inner = null) => new($"{_path}: {cause}", inner);

    private List<GeoPoint[][]> Kept(ShapeSet shapes, string kind)
    {
        if (shapes.IsOverfull)
        {
            throw Fault(
                $"its {kind} near the site take too much memory; choose a smaller site, "
                    + "or thin them with ogr2ogr -simplify 0.00001"
            );
        }

        return shapes.Kept;
    }

    private void Add(in OsmTags tags, ShapeSet polygons, ShapeSet lines)
    {
        _buildings.Add(polygons, tags, hasTag: tags.Building is not null, tags.IsBuilding);
        _roads.Add(lines, tags, hasTag: tags.Highway is not null, tags.IsRoad);
    }
}
