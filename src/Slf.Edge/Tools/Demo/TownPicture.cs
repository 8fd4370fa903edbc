using System.Numerics;
using Slf.Core.Maps;
using Slf.Core.Simulation;
using Slf.Edge.Pictures;

namespace Slf.Edge.Tools.Demo;

/// <summary>A town's buildings beside the loss field that was learned of it, north up and at one scale.</summary>
internal static class TownPicture
{
    private const int Side = 420;
    private const int Gap = 20;
    private const int CaptionHeight = 26;
    private const int FooterHeight = 56;

    /// <summary>Shown beyond the outermost road.</summary>
    private const float MarginMetres = 8;

    private static readonly Rgb Ground = ColourRamp.Field.At(0);
    private static readonly Rgb Walls = Rgb.Grey;

    public static byte[] ToPng(Scene scene, LossMap map, Score score)
    {
        float reach =
            scene.Roads.SelectMany(road => road).Max(point => Math.Max(Math.Abs(point.X), Math.Abs(point.Y)))
            + MarginMetres;
        Vector2 Place(int x, int y) => reach * new Vector2((2 * x + 1f) / Side - 1, 1 - (2 * y + 1f) / Side);
        const int Right = 2 * Gap + Side;
        const int Top = Gap + CaptionHeight;
        const int Footer = Top + Side + 12;
        var canvas = new Canvas(Right + Side + Gap, Top + Side + FooterHeight, Rgb.White);

        var buildings = new Obstacles(scene.Buildings);
        canvas.Text(Gap, Gap, $"The true town, {2 * reach:0} m across", Rgb.Ink);
        canvas.Paint(Gap, Top, Side, Side, (x, y) => buildings.At(Place(x, y)) is null ? Ground : Walls);

        canvas.Text(Right, Gap, $"Learned from {score.Learned:N0} reports", Rgb.Ink);
        canvas.Fill(Right, Top, Side, Side, Ground);
        if (MapLayer.OfField(map.Tiles.All) is { } field)
        {
            canvas.Paint(Right, Top, Side, Side, (x, y) =>
            {
                (double column, double row) = field.Area.ToPixel(scene.ToGeo(Place(x, y)));
                return field.Ramp.At(field.ShareIn(column - 0.5, row - 0.5, 1, 1));
            });
            canvas.Legend(Right, Footer, Side, field.Ramp, $"{field.Least}", field.Caption, $"{field.Most}");
            canvas.Text(Gap, Footer - 2, $"Error by distance alone {score.LogDistanceErrorDb, 4:0.0} dB", Rgb.Ink);
            canvas.Text(Gap, Footer + 18, $"Error by the map        {score.ErrorDb, 4:0.0} dB", Rgb.Ink);
        }

        return canvas.ToPng();
    }
}
