namespace Slf.Edge.Pictures;

/// <summary>A picture in memory, with (0, 0) at the top left. What is drawn beyond an edge is cut off.</summary>
internal sealed class Canvas
{
    private const int Channels = 4;

    private readonly byte[] _rgba;

    /// <summary>Without a background the canvas starts transparent.</summary>
    public Canvas(int width, int height, Rgb? background = null)
    {
        Width = width;
        Height = height;
        _rgba = new byte[checked(width * height * Channels)];
        if (background is { } colour)
        {
            Fill(0, 0, width, height, colour);
        }
    }

    public int Width { get; }

    public int Height { get; }

    public void Set(int x, int y, Rgb colour, byte opacity = byte.MaxValue)
    {
        if ((uint)x < Width && (uint)y < Height)
        {
            int at = (y * Width + x) * Channels;
            _rgba[at] = colour.R;
            _rgba[at + 1] = colour.G;
            _rgba[at + 2] = colour.B;
            _rgba[at + 3] = opacity;
        }
    }

    public void Fill(int left, int top, int width, int height, Rgb colour) =>
        Paint(left, top, width, height, (_, _) => colour);

    /// <summary>Colours a rectangle pixel by pixel. The function's x and y count from the rectangle's corner.</summary>
    public void Paint(int left, int top, int width, int height, Func<int, int, Rgb> colourAt)
    {
        for (int y = 0; y < height; y++)
        {
            for (int x = 0; x < width; x++)
            {
                Set(left + x, top + y, colourAt(x, y));
            }
        }
    }

    /// <summary>
    /// Writes one line, each dot of the font <paramref name="scale"/> pixels wide. <see cref="BitmapFont"/> gives its
    /// size.
    /// </summary>
    public void Text(int left, int top, string text, Rgb colour, int scale = 2)
    {
        foreach ((int x, int y) in BitmapFont.Dots(text))
        {
            Fill(left + x * scale, top + y * scale, scale, scale, colour);
        }
    }

    /// <summary>Draws a ramp as a bar with its end values, and a caption between them, underneath.</summary>
    public void Legend(int left, int top, int width, ColourRamp ramp, string least, string caption, string most)
    {
        const int BarHeight = 12;
        const int TextTop = BarHeight + 6;
        Paint(left, top, width, BarHeight, (x, _) => ramp.At(x / (width - 1.0)));
        Text(left, top + TextTop, least, Rgb.Ink);
        Text(left + (width - BitmapFont.Width(caption)) / 2, top + TextTop, caption, Rgb.Ink);
        Text(left + width - BitmapFont.Width(most), top + TextTop, most, Rgb.Ink);
    }

    /// <summary>Marks a place, so that it shows on any colour.</summary>
    public void Mark(int x, int y)
    {
        foreach ((int half, Rgb colour) in (ReadOnlySpan<(int, Rgb)>)[(7, Rgb.Ink), (5, Rgb.White), (2, Rgb.Ink)])
        {
            Fill(x - half, y - half, 2 * half + 1, 2 * half + 1, colour);
        }
    }

    public byte[] ToPng() => Png.Encode(_rgba, Width, Height);
}
