using Slf.Core.Geometry;

namespace Slf.Edge.Pictures;

/// <summary>A layer as a PNG with a legend, a scale bar and a north arrow.</summary>
internal static class MapPicture
{
    private const int Margin = 24;
    private const int FooterHeight = 92;
    private const int LegendWidth = 340;
    private const int LeastWidth = 640;

    /// <summary>The longer side of the map is brought to within these, in pixels of the picture.</summary>
    private const int LeastSide = 720;
    private const int MostSide = 2048;

    /// <param name="layer">What to draw.</param>
    /// <param name="marked">A place to mark, such as a transmitter's.</param>
    public static byte[] ToPng(MapLayer layer, GeoPoint? marked = null)
    {
        System.Drawing.Rectangle known = layer.Known;
        double longer = Math.Max(known.Width, known.Height);
        double scale = longer > MostSide ? MostSide / longer : Math.Ceiling(LeastSide / longer);
        int width = (int)Math.Ceiling(known.Width * scale);
        int height = (int)Math.Ceiling(known.Height * scale);
        var canvas = new Canvas(Math.Max(width, LeastWidth) + 2 * Margin, height + Margin + FooterHeight, Rgb.White);
        int left = (canvas.Width - width) / 2;
        canvas.Paint(left, Margin, width, height, (x, y) =>
            layer.Sample(known.Left + x / scale, known.Top + y / scale, 1 / scale, 1 / scale).ColourOn(layer.Ramp)
        );

        if (marked is { } place)
        {
            (double x, double y) = layer.Area.ToPixel(place);
            canvas.Mark(left + (int)((x - known.Left) * scale), Margin + (int)((y - known.Top) * scale));
        }

        int top = Margin + height + 20;
        DrawLegend(canvas, layer, Margin, top, LegendWidth);
        DrawScaleBar(canvas, canvas.Width - Margin - 60, top, layer.PixelMetres / scale);
        DrawNorth(canvas, canvas.Width - Margin - 12, top - 8);
        return canvas.ToPng();
    }

    /// <summary>The layer's colours and, if it has a prior, the greys of that.</summary>
    public static void DrawLegend(Canvas canvas, MapLayer layer, int left, int top, int width)
    {
        canvas.Legend(left, top, width, layer.Ramp, $"{layer.Least}", layer.Caption, $"{layer.Most}");
        if (layer.HasPrior)
        {
            const int BarWidth = 48;
            canvas.Paint(left, top + 42, BarWidth, 12, (x, _) => ColourRamp.Assumed.At(x / (BarWidth - 1.0)));
            canvas.Text(left + BarWidth + 10, top + 41, "assumed, not measured", Rgb.Ink);
        }
    }

    /// <summary>The longest bar of 1, 2 or 5 times a power of ten metres that fits.</summary>
    private static void DrawScaleBar(Canvas canvas, int right, int top, double metresPerPixel)
    {
        const int MostPixels = 200;
        double decade = Math.Pow(10, Math.Floor(Math.Log10(MostPixels * metresPerPixel)));
        double metres =
            decade * ((double[])[5, 2, 1]).FirstOrDefault(digit => digit * decade <= MostPixels * metresPerPixel, 1);
        int length = (int)Math.Round(metres / metresPerPixel);
        string label = metres >= 1000 ? $"{metres / 1000:0} km" : $"{metres:0.###} m";
        canvas.Fill(right - length, top + 9, length, 3, Rgb.Ink);
        canvas.Fill(right - length, top, 2, 12, Rgb.Ink);
        canvas.Fill(right - 2, top, 2, 12, Rgb.Ink);
        canvas.Text(right - (length + BitmapFont.Width(label)) / 2, top + 18, label, Rgb.Ink);
    }

    private static void DrawNorth(Canvas canvas, int middle, int top)
    {
        const int Height = 20;
        for (int row = 0; row < Height; row++)
        {
            canvas.Fill(middle - 1 - row / 3, top + row, 2 + row / 3 * 2, 1, Rgb.Ink);
        }

        canvas.Text(middle - BitmapFont.Width("N") / 2, top + Height + 6, "N", Rgb.Ink);
    }
}
