using Slf.Core.Geometry;
using Slf.Core.Maps;

namespace Slf.Core.Fleet;

/// <summary>
/// A rectangle of tiles of any size, with pixel (0, 0) at its north-west corner. It may cross the 180th meridian.
/// </summary>
internal sealed record TileArea(TileKey Corner, int Columns, int Rows)
{
    public long Width => (long)Columns * TileKey.Size;

    public long Height => (long)Rows * TileKey.Size;

    /// <summary>The smallest rectangle round some tiles of one zoom.</summary>
    public static TileArea Around(IReadOnlyCollection<TileKey> keys)
    {
        (int zoom, int firstX, _) = keys.First();
        int world = 1 << zoom;
        int[] eastwards = [.. keys.Select(key => ((key.X - firstX + world / 2) & (world - 1)) - world / 2)];
        int top = keys.Min(key => key.Y);
        return new TileArea(
            new TileKey(zoom, (firstX + eastwards.Min()) & (world - 1), top),
            eastwards.Max() - eastwards.Min() + 1,
            keys.Max(key => key.Y) - top + 1
        );
    }

    public TileKey KeyAt(int x, int y) =>
        new(Corner.Z, (Corner.X + x / TileKey.Size) & ((1 << Corner.Z) - 1), Corner.Y + y / TileKey.Size);

    /// <summary>The pixel at a tile's north-west corner.</summary>
    public (int X, int Y) PixelOf(TileKey key) =>
        (((key.X - Corner.X) & ((1 << Corner.Z) - 1)) * TileKey.Size, (key.Y - Corner.Y) * TileKey.Size);

    public (double X, double Y) ToPixel(GeoPoint point)
    {
        (double x, double y) = WebMercator.Project(point);
        double world = 1 << Corner.Z;
        return ((x * world - Corner.X + world) % world * TileKey.Size, (y * world - Corner.Y) * TileKey.Size);
    }

    public GeoPoint ToGeo(double x, double y) =>
        WebMercator.Unproject(
            (Corner.X + x / TileKey.Size) / (1 << Corner.Z),
            (Corner.Y + y / TileKey.Size) / (1 << Corner.Z)
        );

    /// <summary>
    /// One band of the tiles as a single raster, row by row, with <paramref name="absent"/> where there is no tile.
    /// </summary>
    public float[] Join(IEnumerable<(TileKey Key, float[] Band)> tiles, float absent = 0)
    {
        float[] raster = new float[Width * Height];
        raster.AsSpan().Fill(absent);
        foreach ((TileKey key, float[] band) in tiles)
        {
            (int left, int top) = PixelOf(key);
            for (int at = 0; at < Tile.Pixels; at += TileKey.Size)
            {
                Array.Copy(band, at, raster, (top + at / TileKey.Size) * Width + left, TileKey.Size);
            }
        }

        return raster;
    }
}
