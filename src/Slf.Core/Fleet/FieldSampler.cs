using Slf.Core.Geometry;
using Slf.Core.Maps;

namespace Slf.Core.Fleet;

/// <summary>
/// A fleet's joined field at one zoom, addressed in pixels of the whole world. It keeps each tile that it has read, so
/// it is for one task on one thread.
/// </summary>
internal sealed class FieldSampler(FleetMap fleet, int zoom)
{
    private readonly Dictionary<TileKey, Tile?> _tiles = [];
    private readonly long _worldPixels = (long)TileKey.Size << zoom;

    public (double X, double Y) ToPixel(GeoPoint point)
    {
        (double x, double y) = WebMercator.Project(point);
        return (x * _worldPixels, y * _worldPixels);
    }

    public GeoPoint ToGeo(double x, double y) => WebMercator.Unproject(x / _worldPixels, y / _worldPixels);

    /// <summary>The field in dB a metre; NaN where no link has crossed.</summary>
    public float FieldAt(long x, long y) => BandsAt(x, y) is (float field, > 0) ? field : float.NaN;

    /// <summary>The field in dB a metre, or NaN where there is no tile, and the evidence.</summary>
    public (float Field, float Evidence) BandsAt(long x, long y)
    {
        if (y < 0 || y >= _worldPixels)
        {
            return (float.NaN, 0);
        }

        x &= _worldPixels - 1;
        var key = new TileKey(zoom, (int)(x / TileKey.Size), (int)(y / TileKey.Size));
        if (!_tiles.TryGetValue(key, out Tile? tile))
        {
            tile = fleet.JoinedTile(key);
            _tiles[key] = tile;
        }

        long at = y % TileKey.Size * TileKey.Size + x % TileKey.Size;
        return tile is null ? (float.NaN, 0) : (tile.Field[at], tile.Evidence[at]);
    }
}
