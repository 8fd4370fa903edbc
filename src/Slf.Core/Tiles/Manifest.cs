using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Slf.Core.Geometry;
using Slf.Core.Maps;

namespace Slf.Core.Tiles;

/// <summary>
/// A tile as the manifest lists it. <paramref name="Revision"/> is the map's revision when the tile last changed.
/// </summary>
internal readonly record struct TileEntry(TileKey Key, long Revision, uint Checksum);

/// <summary>The map's table of contents: <c>map.json</c> in a tile folder, and the retained <c>map</c> topic.</summary>
internal sealed record Manifest(
    long Revision,
    Site Site,
    PixelGrid Grid,
    LinkFormula Formula,
    DistanceLaw Fallback,
    IReadOnlyList<TileEntry> Tiles
)
{
    public const int Format = 1;
    public const string FileName = "map.json";
    public const int MaxBytes = 64_000;

    /// <exception cref="InvalidDataException">The bytes are not a manifest of this format.</exception>
    public static Manifest Parse(ReadOnlyMemory<byte> json)
    {
        try
        {
            bool hasByteOrderMark = json.Span.StartsWith(Encoding.UTF8.Preamble);
            using JsonDocument document = JsonDocument.Parse(hasByteOrderMark ? json[3..] : json);
            return Read(document.RootElement);
        }
        catch (Exception fault) when (fault is JsonException or InvalidOperationException)
        {
            throw new InvalidDataException($"the manifest is not valid JSON: {fault.Message}", fault);
        }
    }

    public byte[] ToJson() =>
        Encoding.UTF8.GetBytes(
            new JsonObject
            {
                ["format"] = Format,
                ["revision"] = Revision,
                ["site"] = new JsonObject
                {
                    ["lat"] = Site.Centre.Latitude,
                    ["lon"] = Site.Centre.Longitude,
                    ["radius_m"] = Site.RadiusMetres,
                    ["origin_lat"] = Site.Origin.Latitude,
                    ["origin_lon"] = Site.Origin.Longitude,
                },
                ["grid"] = new JsonObject
                {
                    ["crs"] = "EPSG:3857",
                    ["zoom"] = Grid.Zoom,
                    ["tile_size"] = TileKey.Size,
                    ["pixel_m"] = Grid.PixelMetres,
                    ["x"] = Grid.FirstTileX,
                    ["y"] = Grid.FirstTileY,
                    ["columns"] = Grid.TileColumns,
                    ["rows"] = Grid.TileRows,
                },
                ["learner"] = Formula.Learner,
                ["constants"] = Formula.ToJson(),
                ["fallback"] = new JsonObject
                {
                    ["pl0_db"] = Fallback.Pl0Db,
                    ["exponent"] = Fallback.Exponent,
                    ["sigma_db"] = Fallback.SigmaDb,
                },
                ["tiles"] = new JsonArray([
                    .. Tiles.Select(tile => new JsonObject
                    {
                        ["z"] = tile.Key.Z,
                        ["x"] = tile.Key.X,
                        ["y"] = tile.Key.Y,
                        ["revision"] = tile.Revision,
                        ["checksum"] = tile.Checksum.ToString("x8", CultureInfo.InvariantCulture),
                    }),
                ]),
            }.ToJsonString()
        );

    private static Manifest Read(JsonElement root)
    {
        long format = root.Whole("format");
        if (format != Format)
        {
            throw new InvalidDataException(
                $"the map is of format {format} and this version reads format {Format}; upgrade slf-edge"
            );
        }

        JsonElement siteJson = root.Member("site", JsonValueKind.Object);
        var site = new Site(
            new GeoPoint(siteJson.Number("lat"), siteJson.Number("lon")),
            siteJson.Number("radius_m"),
            new GeoPoint(siteJson.Number("origin_lat"), siteJson.Number("origin_lon"))
        );
        JsonElement gridJson = root.Member("grid", JsonValueKind.Object);
        var grid = new PixelGrid(
            (int)gridJson.Whole("zoom"),
            (int)gridJson.Whole("x"),
            (int)gridJson.Whole("y"),
            (int)gridJson.Whole("columns"),
            (int)gridJson.Whole("rows"),
            gridJson.Number("pixel_m")
        );
        if (!site.IsValid || !grid.IsValid || !grid.Covers(site))
        {
            throw JsonFields.Bad("grid", "is out of range or does not cover the site");
        }

        JsonElement law = root.Member("fallback", JsonValueKind.Object);
        TileEntry[] tiles =
        [
            .. root.Member("tiles", JsonValueKind.Array).EnumerateArray().Select(tile => ReadEntry(tile, grid)),
        ];
        if (tiles.DistinctBy(tile => tile.Key).Count() != tiles.Length)
        {
            throw JsonFields.Bad("tiles", "lists a tile twice");
        }

        return new Manifest(
            root.Whole("revision", long.MaxValue),
            site,
            grid,
            LinkFormulas.Parse(root.Text("learner"), root.Member("constants", JsonValueKind.Object)),
            new DistanceLaw(law.Number("pl0_db"), law.Number("exponent"), law.Number("sigma_db", least: 0)),
            tiles
        );
    }

    private static TileEntry ReadEntry(JsonElement tile, PixelGrid grid)
    {
        var key = new TileKey((int)tile.Whole("z"), (int)tile.Whole("x"), (int)tile.Whole("y"));
        if (grid.IndexOf(key) < 0)
        {
            throw JsonFields.Bad("tiles", $"lists {key}, which is outside the grid");
        }

        string digits = tile.Text("checksum");
        if (!uint.TryParse(digits, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out uint checksum))
        {
            throw JsonFields.Bad("checksum", "is not eight hexadecimal digits");
        }

        return new TileEntry(key, tile.Whole("revision", long.MaxValue), checksum);
    }
}
