using Slf.Core.Geometry;
using Slf.Core.Maps;

namespace Slf.Core.Fleet;

/// <summary>
/// Joins the tiles of many maps. All lie on one XYZ grid, so pixels nest exactly and nothing is reprojected.
/// </summary>
internal static class Mosaic
{
    /// <summary>The weight of a pixel that no link has crossed: it counts only where no map knows more.</summary>
    private const float LeastWeight = 1e-6f;

    /// <summary>
    /// Pixels that overlap are averaged with their evidence as the weight, and their evidence adds up.
    /// </summary>
    public static Dictionary<TileKey, Tile> Blend(IEnumerable<LossMap> maps, int zoom)
    {
        var sums = new Dictionary<TileKey, (Tile Tile, float[] Weights)>();
        foreach (Tile source in maps.SelectMany(map => map.Tiles.All))
        {
            foreach (TileKey key in KeysAt(source.Key, zoom))
            {
                if (!sums.TryGetValue(key, out (Tile Tile, float[] Weights) sum))
                {
                    sum = (new Tile(key), new float[Tile.Pixels]);
                    sums[key] = sum;
                }

                Add(source, sum.Tile, sum.Weights);
            }
        }

        return sums.ToDictionary(sum => sum.Key, sum => sum.Value.Tile);
    }

    /// <summary>The tiles of another zoom that share ground with this one.</summary>
    public static IEnumerable<TileKey> KeysAt(TileKey key, int zoom)
    {
        int down = Math.Max(key.Z - zoom, 0);
        int up = Math.Max(zoom - key.Z, 0);
        return from y in Enumerable.Range(key.Y >> down << up, 1 << up)
            from x in Enumerable.Range(key.X >> down << up, 1 << up)
            select new TileKey(zoom, x, y);
    }

    /// <summary>Walks the pixels of the finer tile; each lies in one pixel of the coarser.</summary>
    private static void Add(Tile source, Tile target, float[] weights)
    {
        bool sourceIsFiner = source.Key.Z >= target.Key.Z;
        TileKey finer = sourceIsFiner ? source.Key : target.Key;
        int shift = Math.Abs(source.Key.Z - target.Key.Z);
        for (int fine = 0; fine < Tile.Pixels; fine++)
        {
            int x = (finer.X * TileKey.Size + fine % TileKey.Size) >> shift;
            int y = (finer.Y * TileKey.Size + fine / TileKey.Size) >> shift;
            int coarse = y % TileKey.Size * TileKey.Size + x % TileKey.Size;
            int from = sourceIsFiner ? fine : coarse;
            int to = sourceIsFiner ? coarse : fine;

            // A link crosses about n of the n x n fine pixels in a coarse one, so either way the count is divided by n.
            float links = source.Evidence[from] / (1 << shift);
            weights[to] += links + LeastWeight;
            float share = (links + LeastWeight) / weights[to];
            target.Field[to] += share * (source.Field[from] - target.Field[to]);
            target.Local[to] += share * (source.Local[from] - target.Local[to]);
            target.Evidence[to] += links;
        }
    }
}
