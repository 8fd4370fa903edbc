using Slf.Core.Geometry;
using Slf.Core.Maps;

namespace Slf.Core.Tiles;

/// <summary>
/// The files of a tile folder: <c>map.json</c> and <c>z/x/y.tif</c>. The caller supplies the storage.
/// </summary>
public static class TileFolder
{
    /// <summary>Loads a map, checking each tile against the manifest.</summary>
    /// <param name="readFile">
    /// Returns the bytes of a path within the folder, such as <c>map.json</c> or <c>17/69750/45487.tif</c>.
    /// </param>
    /// <exception cref="InvalidDataException">
    /// A file is damaged, does not match the manifest, or is of a newer format.
    /// </exception>
    public static LossMap Load(Func<string, byte[]> readFile)
    {
        ArgumentNullException.ThrowIfNull(readFile);
        return Load(Manifest.Parse(readFile(Manifest.FileName)), key => readFile(key.FilePath));
    }

    internal static LossMap Load(Manifest manifest, Func<TileKey, byte[]> readTile)
    {
        IEnumerable<Tile> tiles = manifest.Tiles.Select(entry =>
        {
            byte[] file = readTile(entry.Key);
            if (TileCodec.Checksum(file) != entry.Checksum)
            {
                throw new InvalidDataException(
                    $"tile {entry.Key} does not match the checksum in the manifest: "
                        + "it is damaged or of another revision"
                );
            }

            return TileCodec.Decode(entry.Key, file);
        });
        return new LossMap(manifest.Site, new TileRaster(manifest.Grid, tiles), manifest.Formula, manifest.Fallback);
    }

    /// <summary>Encodes every tile of a map, and the manifest that lists them.</summary>
    internal static (Manifest Manifest, Dictionary<TileKey, byte[]> Tiles) Encode(LossMap map, long revision)
    {
        Dictionary<TileKey, byte[]> files = map.Tiles.All.ToDictionary(tile => tile.Key, TileCodec.Encode);
        TileEntry[] entries =
        [
            .. files.Select(file => new TileEntry(file.Key, revision, TileCodec.Checksum(file.Value))),
        ];
        return (new Manifest(revision, map.Site, map.Grid, map.Formula, map.Fallback, entries), files);
    }
}
