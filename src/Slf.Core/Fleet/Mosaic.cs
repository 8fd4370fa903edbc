using System.Runtime.InteropServices;
using Slf.Core.Geometry;
using Slf.Core.Maps;

namespace Slf.Core.Fleet;

/// <summary>
/// Joins the tiles of many maps. All lie on one XYZ grid, so pixels nest exactly and nothing is reprojected.
/// </summary>
internal static class Mosaic
{
    /// <summary>Pixels that overlap are averaged as <see cref="TileBlend"/> says, and their evidence adds up.</summary>
    public static Dictionary<TileKey, Tile> Blend(IEnumerable<LossMap> maps, int zoom)
    {
        var blends = new Dictionary<TileKey, TileBlend>();
        foreach (LossMap map in maps)
        {
            foreach (Tile source in map.Tiles.All)
            {
                foreach (TileKey key in KeysAt(source.Key, zoom))
                {
                    ref TileBlend? blend = ref CollectionsMarshal.GetValueRefOrAddDefault(blends, key, out _);
                    blend ??= new TileBlend(key);
                    blend.Add(source, map.Formula);
                }
            }
        }

        return blends.ToDictionary(blend => blend.Key, blend => blend.Value.Finish());
    }

    /// <summary>One tile of <see cref="Blend"/>; null if no map has a tile on its ground.</summary>
    public static Tile? Join(IEnumerable<LossMap> maps, TileKey key)
    {
        TileBlend? blend = null;
        foreach (LossMap map in maps)
        {
            foreach (Tile source in map.Tiles.All.Where(tile => Overlap(tile.Key, key)))
            {
                blend ??= new TileBlend(key);
                blend.Add(source, map.Formula);
            }
        }

        return blend?.Finish();
    }

    /// <summary>True if two tiles share ground, so that one lies within the other.</summary>
    public static bool Overlap(TileKey one, TileKey other)
    {
        (TileKey coarse, TileKey fine) = one.Z <= other.Z ? (one, other) : (other, one);
        int shift = fine.Z - coarse.Z;
        return fine.X >> shift == coarse.X && fine.Y >> shift == coarse.Y;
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
}
