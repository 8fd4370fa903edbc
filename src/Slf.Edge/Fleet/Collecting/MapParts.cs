using System.Diagnostics.CodeAnalysis;
using Slf.Core.Geometry;
using Slf.Core.Tiles;
using Slf.Edge.Unit.Storage;

namespace Slf.Edge.Fleet.Collecting;

/// <summary>
/// One unit's manifest and tiles as they arrive, in any order, until they make a whole map. One thread at a time may
/// use it.
/// </summary>
internal sealed class MapParts
{
    /// <summary>
    /// Room for the largest map twice over, so that a tile of the next revision does not push out one of this.
    /// </summary>
    private const int MaxTiles = 2 * PixelGrid.MaxTilesAcross * PixelGrid.MaxTilesAcross;

    private readonly OrderedDictionary<(TileKey Key, uint Checksum), byte[]> _tiles = [];

    /// <summary>
    /// The manifest that came last. It need not have the highest revision: a unit that was replaced counts from 1
    /// again.
    /// </summary>
    public byte[]? ManifestJson { get; private set; }

    public long TileBytes { get; private set; }

    /// <summary>About how many tiles the manifest lists, without parsing it.</summary>
    public int ListedTiles => ManifestJson.AsSpan().Count("\"checksum\""u8);

    /// <summary>False if it is the one already held, or the empty payload that clears the topic.</summary>
    public bool AddManifest(ReadOnlySpan<byte> json)
    {
        if (json.IsEmpty || json.SequenceEqual(ManifestJson))
        {
            return false;
        }

        // A manifest that is too long is kept up to one byte over the limit, so that Parse refuses it.
        ManifestJson = json[..Math.Min(json.Length, Manifest.MaxBytes + 1)].ToArray();
        return true;
    }

    public void AddTile(TileKey key, ReadOnlySpan<byte> file)
    {
        if (
            file.Length is > 0 and <= TileCodec.MaxBytes
            && _tiles.TryAdd((key, TileCodec.Checksum(file)), file.ToArray())
        )
        {
            TileBytes += file.Length;
            if (_tiles.Count > MaxTiles)
            {
                Remove(_tiles.GetAt(0).Key);
            }
        }
    }

    /// <summary>The tiles held that the manifest lists.</summary>
    public Dictionary<TileKey, byte[]> Matching(Manifest manifest) =>
        manifest
            .Tiles.Where(tile => _tiles.ContainsKey((tile.Key, tile.Checksum)))
            .ToDictionary(tile => tile.Key, tile => _tiles[(tile.Key, tile.Checksum)]);

    /// <summary>
    /// The tiles that the last manifest lists and that are not held. None if it is damaged or missing.
    /// </summary>
    public TileEntry[] NotHeld()
    {
        try
        {
            IEnumerable<TileEntry> listed = ManifestJson is null ? [] : Parse(ManifestJson).Tiles;
            return [.. listed.Where(tile => !_tiles.ContainsKey((tile.Key, tile.Checksum)))];
        }
        catch (InvalidDataException)
        {
            return [];
        }
    }

    public static bool Fits([NotNullWhen(true)] byte[]? file, TileEntry tile) =>
        file is not null && TileCodec.Checksum(file) == tile.Checksum;

    /// <summary>Lets go of tiles that are now kept elsewhere.</summary>
    public void Release(Manifest manifest)
    {
        foreach (TileEntry tile in manifest.Tiles)
        {
            Remove((tile.Key, tile.Checksum));
        }
    }

    public void ReleaseAll()
    {
        _tiles.Clear();
        TileBytes = 0;
    }

    /// <exception cref="InvalidDataException">The bytes are not a manifest.</exception>
    public static Manifest Parse(byte[] json)
    {
        if (json.Length > Manifest.MaxBytes)
        {
            throw new InvalidDataException($"the manifest is over {Manifest.MaxBytes / 1000} KB");
        }

        return Manifest.Parse(json);
    }

    /// <summary>
    /// Adds to <paramref name="tiles"/> those of an earlier copy that have not changed. Null while any is still
    /// missing.
    /// </summary>
    public static TileFiles? Complete(
        Manifest manifest,
        byte[] json,
        Dictionary<TileKey, byte[]> tiles,
        Func<TileKey, byte[]?> earlier
    )
    {
        foreach (TileEntry tile in manifest.Tiles.Where(tile => !tiles.ContainsKey(tile.Key)))
        {
            byte[]? file = earlier(tile.Key);
            if (!Fits(file, tile))
            {
                return null;
            }

            tiles[tile.Key] = file;
        }

        return new TileFiles(manifest, json, tiles);
    }

    private void Remove((TileKey, uint) tile)
    {
        if (_tiles.Remove(tile, out byte[]? file))
        {
            TileBytes -= file.Length;
        }
    }
}
