using Slf.Core.Geometry;
using Slf.Core.Maps;
using Slf.Core.Tiles;

namespace Slf.Edge.Unit.Storage;

/// <summary>
/// One revision of the map as it is published: its files, and what a reader of those files would predict. Immutable.
/// </summary>
internal sealed record MapRevision(TileFiles Files, LossMap Map)
{
    /// <summary>
    /// A change in the model's constants is judged on links from the site's centre to this many points on a spiral.
    /// More would cover the site more evenly, and make each comparison slower.
    /// </summary>
    private const int ProbePoints = 12;

    /// <summary>A change in a tile is judged on this many random links. More would be steadier, and slower.</summary>
    private const int ProbesPerTile = 128;

    public long Revision => Files.Manifest.Revision;

    /// <summary>
    /// The revision that follows <paramref name="last"/>, or that same one if the map has not changed enough.
    /// A tile that has changed less than <paramref name="leastChangeDb"/> keeps its file; at 0, any change counts.
    /// The revision takes over the tiles of <paramref name="now"/>, which is not to be used again.
    /// </summary>
    public static MapRevision Next(MapRevision? last, LossMap now, double leastChangeDb, Func<long> newRevision)
    {
        if (last is not null && !last.HasLayoutOf(now))
        {
            last = null;
        }

        Dictionary<TileKey, byte[]> changed = [];
        foreach (Tile tile in now.Tiles.All)
        {
            byte[]? file = last is null ? TileCodec.Encode(tile) : last.EncodeIfChanged(tile, now, leastChangeDb);
            if (file is not null)
            {
                changed[tile.Key] = file;
            }
        }

        if (
            last is not null
            && changed.Count == 0
            && last.Map.Tiles.All.Count == now.Tiles.All.Count
            && last.HasConstantsOf(now, leastChangeDb)
        )
        {
            return last;
        }

        return Assemble(last, now, changed, newRevision());
    }

    /// <summary>
    /// A revision with the <paramref name="changed"/> files, and every other tile as it is in <paramref name="last"/>.
    /// </summary>
    private static MapRevision Assemble(
        MapRevision? last,
        LossMap now,
        Dictionary<TileKey, byte[]> changed,
        long revision
    )
    {
        List<TileEntry> entries = [];
        List<Tile> tiles = [];
        Dictionary<TileKey, byte[]> files = [];

        // Tiles and manifest are read back from their bytes, so that tile_loss_db is rounded exactly as for a backend.
        // A tile is read into itself, since new ones would add a megabyte to the daemon's peak.
        foreach (Tile tile in now.Tiles.All)
        {
            TileKey key = tile.Key;
            if (changed.TryGetValue(key, out byte[]? file))
            {
                entries.Add(new TileEntry(key, revision, TileCodec.Checksum(file)));
                tiles.Add(TileCodec.DecodeInto(tile, file));
                files.Add(key, file);
            }
            else
            {
                entries.Add(last!.Files.Manifest.Tiles.First(entry => entry.Key == key));
                tiles.Add(last.Map.Tiles.Find(key)!);
                files.Add(key, last.Files.Tiles[key]);
            }
        }

        byte[] json = new Manifest(revision, now.Site, now.Grid, now.Formula, now.Fallback, [.. entries]).ToJson();
        Manifest manifest = Manifest.Parse(json);
        var map = new LossMap(manifest.Site, new TileRaster(manifest.Grid, tiles), manifest.Formula, manifest.Fallback);
        return new MapRevision(new TileFiles(manifest, json, files), map);
    }

    private bool HasLayoutOf(LossMap now) =>
        Map.Site == now.Site && Map.Grid == now.Grid && Map.Formula.Learner == now.Formula.Learner;

    /// <summary>The tile's new file; null if this revision's file will still do.</summary>
    private byte[]? EncodeIfChanged(Tile tile, LossMap now, double leastChangeDb)
    {
        if (Map.Tiles.Find(tile.Key) is not { } published)
        {
            return TileCodec.Encode(tile);
        }

        bool hasChangedEnough = leastChangeDb == 0 || HasChanged(published, tile, now, leastChangeDb);
        if (!hasChangedEnough)
        {
            return null;
        }

        byte[] file = TileCodec.Encode(tile);
        return file.AsSpan().SequenceEqual(Files.Tiles[tile.Key]) ? null : file;
    }

    /// <summary>
    /// True if the predicted loss of links between a tile's known pixels has changed by so much, RMS. Predictions are
    /// compared, not pixels, because a change deep in a shadow matters little. Much more evidence counts as a change
    /// too, since it narrows the error bars.
    /// </summary>
    private bool HasChanged(Tile before, Tile after, LossMap now, double leastChangeDb)
    {
        Span<short> known = stackalloc short[Tile.Pixels];
        int count = 0;
        int betterKnown = 0;
        for (short at = 0; at < Tile.Pixels; at++)
        {
            if (after.Evidence[at] > 0)
            {
                known[count] = at;
                count++;
            }

            if (after.Evidence[at] > 2 * before.Evidence[at] + 1)
            {
                betterKnown++;
            }
        }

        if (count == 0)
        {
            return false;
        }

        if (betterKnown > count / 4)
        {
            return true;
        }

        (int row, int column) = Math.DivRem(now.Grid.IndexOf(after.Key), now.Grid.TileColumns);
        float left = column * TileKey.Size + 0.5f;
        float top = row * TileKey.Size + 0.5f;
        var random = new Random(1);
        double enoughSquares = ProbesPerTile * leastChangeDb * leastChangeDb;
        double squares = 0;
        for (int probe = 0; probe < ProbesPerTile && squares < enoughSquares; probe++)
        {
            int tx = known[random.Next(count)];
            int rx = known[random.Next(count)];
            var link = new Link(
                left + tx % TileKey.Size,
                top + tx / TileKey.Size,
                left + rx % TileKey.Size,
                top + rx / TileKey.Size
            );
            double changeDb = now.Formula.Predict(now.Tiles, link).LossDb - now.Formula.Predict(Map.Tiles, link).LossDb;
            squares += Math.Pow(changeDb, 2);
        }

        return squares >= enoughSquares;
    }

    /// <summary>
    /// True if the new constants of the formula change this revision's predictions too little to publish.
    /// </summary>
    private bool HasConstantsOf(LossMap now, double leastChangeDb)
    {
        if (leastChangeDb == 0)
        {
            Manifest updated = Files.Manifest with { Formula = now.Formula, Fallback = now.Fallback };
            return updated.ToJson().AsSpan().SequenceEqual(Files.ManifestJson);
        }

        double squares = 0;
        for (int i = 1; i <= ProbePoints; i++)
        {
            double angle = Math.Tau * i / ProbePoints;
            double metres = now.Site.RadiusMetres * i / (ProbePoints + 1);
            GeoPoint end = now.Site.Centre.Offset(metres * Math.Cos(angle), metres * Math.Sin(angle));
            Link link = now.Grid.ToLink(now.Site.Centre, end);
            double changeDb = now.Formula.Predict(Map.Tiles, link).LossDb - Map.Formula.Predict(Map.Tiles, link).LossDb;
            squares += Math.Pow(changeDb, 2);
        }

        return squares / ProbePoints < leastChangeDb * leastChangeDb;
    }
}
