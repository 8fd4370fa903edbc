using Slf.Core.Learning.Paper.Algebra;

namespace Slf.Edge.Pictures;

/// <summary>Several fields over the same pixels, captioned and on one colour scale.</summary>
internal static class FieldPanels
{
    private const int PanelWidth = 234;
    private const int Gap = 14;
    private const int CaptionHeight = 22;
    private const int LegendHeight = 40;

    public static byte[] ToPng(
        PixelSet pixels,
        IReadOnlyList<(string Caption, float[] Field)> fields,
        double most,
        string quantity,
        int across = 4
    )
    {
        int zoom = (PanelWidth + pixels.Width - 1) / pixels.Width;
        int width = pixels.Width * zoom;
        int height = pixels.Height * zoom;
        int columns = Math.Min(fields.Count, across);
        int rows = (fields.Count + columns - 1) / columns;
        var canvas = new Canvas(
            Gap + columns * (width + Gap),
            Gap + rows * (CaptionHeight + height + Gap) + LegendHeight,
            Rgb.White
        );
        foreach ((int i, (string caption, float[] field)) in fields.Index())
        {
            int left = Gap + i % columns * (width + Gap);
            int top = Gap + i / columns * (CaptionHeight + height + Gap);
            canvas.Text(left, top, caption, Rgb.Ink);
            canvas.Paint(left, top + CaptionHeight, width, height, (x, y) =>
                ColourRamp.Field.At(field[pixels.At(x / zoom, y / zoom)] / most)
            );
        }

        canvas.Legend(Gap, canvas.Height - LegendHeight, width, ColourRamp.Field, "0", quantity, $"{most}");
        return canvas.ToPng();
    }
}
