using Slf.Core.Geometry;

namespace Slf.Core.Learning.Street.Model;

/// <summary>
/// The pixels that links can have moved: those of the touched tiles that lie in a box round all links. Stepping only
/// these, a whole row at a time, takes two fifths less time than stepping tile after tile.
/// </summary>
internal sealed class LinkReach(PixelGrid grid, bool[] touchedTiles)
{
    /// <summary>Smoothing carries what a link shows about two pixels, and next to nothing this far.</summary>
    private const int MarginPixels = 8;

    /// <summary>Runs start and end at multiples of the widest vector.</summary>
    private const int VectorPixels = 16;

    private int _left = grid.Width;
    private int _right;

    public int Top { get; private set; } = grid.Height;

    /// <summary>The first row beyond the box.</summary>
    public int Bottom { get; private set; }

    /// <summary>Marks every tile that the link's window, or the local terms at its ends, can reach.</summary>
    public void Add(in Link link)
    {
        Enclose(link.TxX, link.TxY);
        Enclose(link.RxX, link.RxY);

        const float Reach = EndTerms.CellPixels + 1;
        if (IsAllTouched(link, Reach))
        {
            return;
        }

        int pieces = 1 + (int)(link.LengthPixels / (TileKey.Size / 4));
        float x = link.TxX;
        float y = link.TxY;
        float stepX = (link.RxX - x) / pieces;
        float stepY = (link.RxY - y) / pieces;
        for (int piece = 0; piece < pieces; piece++)
        {
            int left = TileOf(float.MinNative(x, x + stepX) - Reach, grid.TileColumns);
            int right = TileOf(float.MaxNative(x, x + stepX) + Reach, grid.TileColumns);
            int top = TileOf(float.MinNative(y, y + stepY) - Reach, grid.TileRows) * grid.TileColumns;
            int bottom = TileOf(float.MaxNative(y, y + stepY) + Reach, grid.TileRows) * grid.TileColumns;
            touchedTiles[top + left] = true;
            touchedTiles[top + right] = true;
            touchedTiles[bottom + left] = true;
            touchedTiles[bottom + right] = true;
            x += stepX;
            y += stepY;
        }
    }

    /// <summary>Moves x on to the next run of such pixels in row y. False if there is none.</summary>
    public bool FindRun(int y, ref int x, out int length)
    {
        length = 0;
        if (y < Top || y >= Bottom)
        {
            return false;
        }

        ReadOnlySpan<bool> tiles = touchedTiles.AsSpan(y / TileKey.Size * grid.TileColumns, grid.TileColumns);
        x = Math.Max(x, _left);
        while (x < _right && !tiles[x / TileKey.Size])
        {
            x += VectorPixels;
        }

        while (x + length < _right && tiles[(x + length) / TileKey.Size])
        {
            length += VectorPixels;
        }

        return length > 0;
    }

    private static int TileOf(float pixel, int tiles) =>
        Math.Min(float.ConvertToIntegerNative<int>(pixel) / TileKey.Size, tiles - 1);

    /// <summary>True for most links once a site is known, which then cost less than half as much.</summary>
    private bool IsAllTouched(in Link link, float reach)
    {
        int left = TileOf(float.MinNative(link.TxX, link.RxX) - reach, grid.TileColumns);
        int right = TileOf(float.MaxNative(link.TxX, link.RxX) + reach, grid.TileColumns);
        int top = TileOf(float.MinNative(link.TxY, link.RxY) - reach, grid.TileRows);
        int bottom = TileOf(float.MaxNative(link.TxY, link.RxY) + reach, grid.TileRows);
        return right - left <= 1
            && bottom - top <= 1
            && touchedTiles[top * grid.TileColumns + left]
            && touchedTiles[top * grid.TileColumns + right]
            && touchedTiles[bottom * grid.TileColumns + left]
            && touchedTiles[bottom * grid.TileColumns + right];
    }

    private void Enclose(float x, float y)
    {
        int column = float.ConvertToIntegerNative<int>(x);
        int row = float.ConvertToIntegerNative<int>(y);
        _left = Math.Clamp((column - MarginPixels) / VectorPixels * VectorPixels, 0, _left);
        _right = Math.Clamp(((column + MarginPixels) / VectorPixels + 1) * VectorPixels, _right, grid.Width);
        Top = Math.Clamp(row - MarginPixels, 0, Top);
        Bottom = Math.Clamp(row + MarginPixels, Bottom, grid.Height);
    }
}
