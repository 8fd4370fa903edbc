using Slf.Core.Fleet;
using Slf.Core.Geometry;
using Slf.Core.Maps;
using Slf.Core.Tiles;
using Slf.Edge.Input.Text;
using Slf.Edge.Pictures;

namespace Slf.Edge.Fleet.Export;

/// <summary>
/// Writes the loss field of some maps, or one transmitter's coverage, in the form that the output's name asks for.
/// </summary>
internal sealed class MapExport(FleetMap fleet, GeoPoint? transmitter, Action<string> tell)
{
    /// <summary>4,096 x 4,096 pixels, which as three bands are 200 MB.</summary>
    public const int MaxTiles = 4096;

    private readonly Progress _progress = new(tell, TimeProvider.System);

    /// <exception cref="UsageException">The name is of a file of another kind.</exception>
    public static Action<MapExport> WriterFor(string path) =>
        Path.GetExtension(path).ToLowerInvariant() switch
        {
            ".tif" or ".tiff" => export => Replace(path, export.GeoTiff()),
            ".png" => export => Replace(path, export.Picture()),
            string extension
                when path.Trim() != "" && !File.Exists(path) && (extension == "" || Directory.Exists(path)) => export =>
                export.WriteWebTiles(path),
            _ => throw new UsageException(
                $"--out must end in .tif or .png, or name a folder (end it with /), and '{path}' does neither"
            ),
        };

    private static void Replace(string path, byte[] bytes)
    {
        string draft = $"{path}.{Path.GetRandomFileName()}";
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        try
        {
            File.WriteAllBytes(draft, bytes);
            File.Move(draft, path, overwrite: true);
        }
        finally
        {
            File.Delete(draft);
        }
    }

    private byte[] GeoTiff()
    {
        Dictionary<TileKey, Tile> tiles = Blend(asOneRaster: true);
        var area = TileArea.Around(tiles.Keys);
        float[] Band(Func<Tile, float[]> band) => area.Join(tiles.Select(tile => (tile.Key, band(tile.Value))));
        if (transmitter is not { } from)
        {
            return GeoTiffWriter.Write(
                area.Corner,
                (int)area.Width,
                (int)area.Height,
                Band(tile => tile.Field),
                Band(tile => tile.Local),
                Band(tile => tile.Evidence),
                maskUnknown: true
            );
        }

        CoverageTile[] coverage = Cover(from, tiles);
        return GeoTiffWriter.Write(
            area.Corner,
            (int)area.Width,
            (int)area.Height,
            [
                ("path_loss", "dB", area.Join(coverage.Select(tile => (tile.Key, tile.LossDb)), float.NaN)),
                ("sigma", "dB", area.Join(coverage.Select(tile => (tile.Key, tile.SigmaDb)), float.NaN)),
            ],
            nanIsNoData: true
        );
    }

    private byte[] Picture() => MapPicture.ToPng(Layer(asOneRaster: true), transmitter);

    private void WriteWebTiles(string folder)
    {
        long written = 0;
        foreach ((string name, byte[] bytes) in WebTiles.Files(Layer(asOneRaster: false)))
        {
            Replace(Path.Combine(folder, name), bytes);
            written++;
            _progress.Say($"wrote {written:N0} tiles");
        }
    }

    private MapLayer Layer(bool asOneRaster)
    {
        Dictionary<TileKey, Tile> tiles = Blend(asOneRaster);
        MapLayer? layer = transmitter is { } from
            ? MapLayer.OfPathLoss(Cover(from, tiles).ToDictionary(tile => tile.Key, tile => tile.LossDb))
            : MapLayer.OfField(tiles.Values);
        return layer ?? throw NothingLearned();
    }

    private static FailureException NothingLearned() => new("the map is empty: nothing has been learned yet");

    private CoverageTile[] Cover(GeoPoint from, Dictionary<TileKey, Tile> tiles)
    {
        FleetMap near = fleet.Holding(from)!;
        List<CoverageTile> coverage = [];
        foreach (Tile tile in tiles.Values)
        {
            _progress.Say($"predicted {coverage.Count:N0} of {tiles.Count:N0} tiles");
            coverage.Add(CoverageTile.Predict(near, from, tile));
        }

        return [.. coverage];
    }

    /// <summary>At the finest zoom of any map, or as near to it as the limit on size allows.</summary>
    private Dictionary<TileKey, Tile> Blend(bool asOneRaster)
    {
        IReadOnlyList<LossMap> maps = fleet.Maps;
        if (transmitter is { } from)
        {
            maps = fleet.Holding(from)?.Maps ?? throw OffTheMap(from);
        }

        TileKey[] keys = [.. maps.SelectMany(map => map.Tiles.All).Select(tile => tile.Key)];
        if (keys.Length == 0)
        {
            throw NothingLearned();
        }

        int finest = keys.Max(key => key.Z);
        int zoom = finest;
        while (IsTooLarge(keys, zoom, asOneRaster))
        {
            zoom--;
        }

        if (zoom < finest)
        {
            string otherWay = asOneRaster ? ", or to a folder of tiles," : "";
            tell(
                $"the maps cover too much ground for one export, so pixels are {1 << (finest - zoom)} times as wide; "
                    + $"export fewer units{otherWay} for more detail"
            );
        }

        return Mosaic.Blend(maps, zoom);
    }

    /// <summary>One raster also holds the empty tiles between the maps, so there the whole rectangle counts.</summary>
    private static bool IsTooLarge(TileKey[] keys, int zoom, bool asOneRaster)
    {
        int most = asOneRaster ? MaxTiles : 4 * MaxTiles;
        TileKey[] blended = [.. keys.SelectMany(key => Mosaic.KeysAt(key, zoom)).Distinct().Take(most + 1)];
        if (blended.Length > most)
        {
            return true;
        }

        if (!asOneRaster)
        {
            return false;
        }

        var area = TileArea.Around(blended);
        return (long)area.Columns * area.Rows > most;
    }

    private FailureException OffTheMap(GeoPoint from)
    {
        Site nearest = fleet.Maps.Select(map => map.Site).MinBy(site => site.Centre.DistanceMetres(from))!;
        return new FailureException(
            $"--from is off the map; the nearest site reaches {nearest.RadiusMetres:0} m from "
                + $"{nearest.Centre.Latitude:0.######},{nearest.Centre.Longitude:0.######}"
        );
    }
}
