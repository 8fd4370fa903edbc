using Slf.Core.Geometry;

namespace Slf.Core.Learning.Street.Model;

/// <summary>One row of one tile: its first pixel, and where that lies in a raster.</summary>
internal readonly record struct PixelRun(int X, int Y, int At);

/// <summary>Lists the rows of the tiles whose flag is the wanted one, without allocating.</summary>
internal ref struct PixelRuns(PixelGrid grid, int stride, ReadOnlySpan<bool> tiles, bool wanted = true)
{
    private readonly ReadOnlySpan<bool> _tiles = tiles;

    /// <summary>Counts the rows of all tiles, one tile after another.</summary>
    private int _row = -1;

    public readonly PixelRun Current
    {
        get
        {
            (int tileRow, int tileColumn) = Math.DivRem(_row / TileKey.Size, grid.TileColumns);
            int x = tileColumn * TileKey.Size;
            int y = tileRow * TileKey.Size + _row % TileKey.Size;
            return new PixelRun(x, y, y * stride + x);
        }
    }

    public readonly PixelRuns GetEnumerator() => this;

    public bool MoveNext()
    {
        _row++;
        while (_row / TileKey.Size < _tiles.Length && _tiles[_row / TileKey.Size] != wanted)
        {
            _row += TileKey.Size;
        }

        return _row / TileKey.Size < _tiles.Length;
    }
}
