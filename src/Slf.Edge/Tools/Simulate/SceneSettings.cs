using System.Text.Json;
using Slf.Core.Geometry;
using Slf.Core.Simulation;
using Slf.Edge.Input.Reports;
using Slf.Edge.Input.Text;
using Slf.Edge.Settings;

namespace Slf.Edge.Tools.Simulate;

/// <summary>Makes the scene that the flags ask for: an invented town, or buildings and roads from GeoJSON.</summary>
internal static class SceneSettings
{
    /// <summary>A GeoJSON file is parsed whole, so this bounds the memory that it takes.</summary>
    private const int MaxGeoJsonMegabytes = 64;

    public const string Grid = "grid";
    public const string Dense = "dense";

    private static readonly Dictionary<string, DistrictStyle> Districts = new()
    {
        [Dense] = DistrictStyle.Dense,
        ["suburb"] = DistrictStyle.Suburb,
        ["open"] = DistrictStyle.Open,
    };

    public static Scene Read(SettingValues values, int seed, string usualTown)
    {
        Site? site = SiteSettings.ReadSite(values);
        double? sizeMetres = values.Number("size", TownPlan.MinSizeMetres, TownPlan.MaxSizeMetres);
        string? buildings = values.Text("buildings");
        string? roads = values.Text("roads");
        string? town = values.Choice("town", [Grid, .. Districts.Keys]);
        if (buildings is null && roads is null)
        {
            return Invent(town ?? usualTown, seed, sizeMetres, site);
        }

        if (buildings is null || roads is null)
        {
            throw new UsageException("--buildings and --roads go together; one file may serve as both");
        }

        if (sizeMetres is not null || town is not null)
        {
            string flag = town is null ? "--size" : "--town";
            throw new UsageException($"{flag} is for the invented town; choose a part of the GeoJSON with --site");
        }

        return GeoJsonScene.Build(
            ReadGeoJson(buildings, GeoJsonScene.Polygons),
            ReadGeoJson(roads, GeoJsonScene.Lines),
            site,
            seed
        );
    }

    private static Scene Invent(string town, int seed, double? sizeMetres, Site? site)
    {
        // Without a size, the town and its margin stay inside the site.
        double reachMetres = (site?.RadiusMetres ?? double.PositiveInfinity) - Scene.MarginMetres - 1;
        if (Districts.TryGetValue(town, out DistrictStyle? style))
        {
            double diameter = Math.Clamp(2 * reachMetres, TownPlan.MinSizeMetres, DistrictPlan.DefaultSizeMetres);
            return DistrictPlan.Generate(style, seed, sizeMetres ?? diameter, site?.Centre);
        }

        double side = Math.Clamp(reachMetres * Math.Sqrt(2), TownPlan.MinSizeMetres, TownPlan.DefaultSizeMetres);
        return TownPlan.Generate(seed, sizeMetres ?? side, site?.Centre);
    }

    private static T ReadGeoJson<T>(string path, Func<JsonElement, T> read)
    {
        try
        {
            if (new FileInfo(path).Length > MaxGeoJsonMegabytes << 20)
            {
                throw new InvalidDataException(
                    $"it is over {MaxGeoJsonMegabytes} MB; cut out the junction with ogr2ogr -spat"
                );
            }

            var lenient = new JsonDocumentOptions
            {
                AllowTrailingCommas = true,
                CommentHandling = JsonCommentHandling.Skip,
            };
            using JsonDocument document = JsonDocument.Parse(Encodings.DecodeFile(File.ReadAllBytes(path)), lenient);
            return read(document.RootElement);
        }
        catch (JsonException fault)
        {
            throw new FailureException(
                $"{path}, line {fault.LineNumber + 1}, byte {fault.BytePositionInLine + 1}: this is not valid JSON; "
                    + "ogr2ogr -f GeoJSON converts other formats",
                fault
            );
        }
        catch (InvalidOperationException fault)
        {
            throw new FailureException($"{path}: a name in it is not valid Unicode", fault);
        }
        catch (InvalidDataException fault)
        {
            throw new FailureException($"{path}: {fault.Message}", fault);
        }
    }
}
