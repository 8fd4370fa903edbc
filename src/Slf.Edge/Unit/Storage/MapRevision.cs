using Slf.Core.Geometry;
using Slf.Core.Learning.Paper.Algebra;
using Slf.Core.Maps;
using Slf.Core.Tiles;

namespace Slf.Edge.Unit.Storage;

/// <summary>One revision of the map as it is published: its files, and what a reader of those files would predict. Immutable.</summary>
internal sealed record MapRevision(TileFiles Files, LossMap Map)
{
    /// <summary>The change in the model's constants is judged on links from the site's centre to this many points on a spiral.</summary>
    private const int ProbePoints = 12;

    private const int ProbesPerTile = 128;

    public long Revision => Files.Manifest.Revision;

    /// <summary>
    /// The mapRevision that follows <paramref name="last"/>, or that same one if the map has not changed enough.
    /// A tile that has changed less than <paramref name="leastChangeDb"/> keeps its file; at 0, any change counts.
    /// </summary>
    public static MapRevision Next(MapRevision? last, LossMap now, double leastChangeDb, Func<long> newRevision)
    {
        last =
            last is not null
            && last.Map.Site == now.Site
            && last.Map.Grid == now.Grid
            && last.Map.Formula.Learner == now.Formula.Learner
                ? last
                : null;
        Dictionary<TileKey, byte[]> changed = [];
        foreach (Tile tile in now.Tiles.All)
        {
            Tile? published = last?.Map.Tiles.Find(tile.Key);
            if (published is null || leastChangeDb == 0 || last!.ChangeDb(published, tile, now) >= leastChangeDb)
            {
                byte[] file = TileCodec.Encode(tile);
                if (published is null || !file.AsSpan().SequenceEqual(last!.Files.Tiles[tile.Key]))
                {
                    changed[tile.Key] = file;
                }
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

        long revision = newRevision();
        TileEntry[] entries =
        [
            .. now.Tiles.All.Select(tile =>
                changed.TryGetValue(tile.Key, out byte[]? file)
                    ? new TileEntry(tile.Key, revision, TileCodec.Checksum(file))
                    : last!.Files.Manifest.Tiles.First(entry => entry.Key == tile.Key)
            ),
        ];
        byte[] json = new Manifest(revision, now.Site, now.Grid, now.Formula, now.Fallback, entries).ToJson();

        // Read back from the bytes, so that tile_loss_db has the very rounding that a backend gets.
        Manifest manifest = Manifest.Parse(json);
        IEnumerable<Tile> tiles = entries.Select(entry =>
            changed.TryGetValue(entry.Key, out byte[]? file)
                ? TileCodec.Decode(entry.Key, file)
                : last!.Map.Tiles.Find(entry.Key)!
        );
        return new MapRevision(
            new TileFiles(
                manifest,
                json,
                entries.ToDictionary(
                    entry => entry.Key,
                    entry => changed.GetValueOrDefault(entry.Key) ?? last!.Files.Tiles[entry.Key]
                )
            ),
            new LossMap(manifest.Site, new TileRaster(manifest.Grid, tiles), manifest.Formula, manifest.Fallback)
        );
    }

    /// <summary>
    /// The RMS change that a tile makes to links between its known pixels; the model judges it, since a change deep in a shadow
    /// matters little. Evidence that has spread or grown much counts as a change of any size, as it narrows the error bars.
    /// </summary>
    private double ChangeDb(Tile before, Tile after, LossMap now)
    {
        Span<short> known = stackalloc short[Tile.Pixels];
        (int count, int betterKnown) = (0, 0);
        for (short at = 0; at < Tile.Pixels; at++)
        {
            known[count] = at;
            count += after.Evidence[at] > 0 ? 1 : 0;
            betterKnown += after.Evidence[at] > 2 * before.Evidence[at] + 1 ? 1 : 0;
        }

        if (count == 0 || betterKnown > count / 4)
        {
            return count == 0 ? 0 : double.PositiveInfinity;
        }

        (int row, int column) = Math.DivRem(now.Grid.IndexOf(after.Key), now.Grid.TileColumns);
        (float left, float top) = (column * TileKey.Size + 0.5f, row * TileKey.Size + 0.5f);
        var random = new Random(1);
        double squares = 0;
        for (int probe = 0; probe < ProbesPerTile; probe++)
        {
            (int tx, int rx) = (known[random.Next(count)], known[random.Next(count)]);
            var link = new Link(
                left + tx % TileKey.Size,
                top + tx / TileKey.Size,
                left + rx % TileKey.Size,
                top + rx / TileKey.Size
            );
            squares += Math.Pow(
                now.Formula.Predict(now.Tiles, link).LossDb - now.Formula.Predict(Map.Tiles, link).LossDb,
                2
            );
        }

        return Math.Sqrt(squares / ProbesPerTile);
    }

    private bool HasConstantsOf(LossMap now, double leastChangeDb)
    {
        if (leastChangeDb == 0)
        {
            return (Files.Manifest with { Formula = now.Formula, Fallback = now.Fallback })
                .ToJson()
                .AsSpan()
                .SequenceEqual(Files.ManifestJson);
        }

        IEnumerable<Link> probes = Enumerable
            .Range(1, ProbePoints)
            .Select(i =>
            {
                double angle = Math.Tau * i / ProbePoints,
                    metres = now.Site.RadiusMetres * i / (ProbePoints + 1);
                return now.Grid.ToLink(
                    now.Site.Centre,
                    now.Site.Centre.Offset(metres * Math.Cos(angle), metres * Math.Sin(angle))
                );
            });
        return probes.Average(link =>
                Math.Pow(now.Formula.Predict(Map.Tiles, link).LossDb - Map.Formula.Predict(Map.Tiles, link).LossDb, 2)
            )
            < leastChangeDb * leastChangeDb;
    }
}
