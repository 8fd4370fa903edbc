using System.Numerics;
using Slf.Core.Maps;
using Slf.Core.Simulation;
using Slf.Core.Simulation.Beacons;
using Slf.Edge.Pictures;

namespace Slf.Edge.Tools.Demo;

/// <summary>
/// A town and what its mast heard, beside the loss field that was learned of it, north up and at one scale.
/// </summary>
internal sealed class TownPicture(BeaconSimulator town)
{
    private const int Side = 440;
    private const int Gap = 20;
    private const int LineHeight = 22;
    private const int Right = 2 * Gap + Side;
    private const int Top = Gap + LineHeight + 4;
    private const int KeyTop = Top + Side + 12;
    private const int TableTop = KeyTop + 3 * LineHeight + 8;

    private static readonly Rgb Ground = ColourRamp.Field.At(0);
    private static readonly Rgb Walls = Rgb.Grey;
    private static readonly Rgb Trees = Rgb.Of(0x4C7A52);
    private static readonly Rgb Heard = Rgb.Of(0x38A8E8);

    private readonly float _reachMetres = (float)town.Site.RadiusMetres;
    private readonly HashSet<(int X, int Y)> _heardPixels = [];

    public void NoteHeard(IEnumerable<SimulatedReport> reports) =>
        _heardPixels.UnionWith(reports.Select(report => PixelOf(town.Scene.ToMetres(report.Tx))));

    public byte[] ToPng(LossMap map, PacketCounts counts, DemoQuestions questions)
    {
        var canvas = new Canvas(Right + Side + Gap, TableTop + 3 * LineHeight + Gap / 2, Rgb.White);
        canvas.Text(Gap, Gap, $"A simulated town, {2 * _reachMetres:0} m across", Rgb.Ink);
        DrawTown(canvas);
        canvas.Text(Right, Gap, $"Learned by one mast in {town.Seconds / 60:0.#} minutes", Rgb.Ink);
        DrawField(canvas, map);

        (int x, int y) = PixelOf(town.Scene.ToMetres(town.Masts[0]));
        canvas.Mark(Gap + x, Top + y);
        canvas.Mark(Right + x, Top + y);
        canvas.Mark(Gap + 7, KeyTop + 7);
        canvas.Text(Gap + 24, KeyTop, "the mast", Rgb.Ink);
        canvas.Fill(Gap, KeyTop + LineHeight, 15, 15, Heard);
        canvas.Text(Gap + 24, KeyTop + LineHeight, $"{counts.Learned:N0} packets that it heard", Rgb.Ink);

        canvas.Text(Gap, TableTop, Row("Will it be heard?", "Brier score", "Lost, called live"), Rgb.Ink);
        canvas.Fill(Gap, TableTop + LineHeight - 4, canvas.Width - 2 * Gap, 1, Rgb.Grey);
        foreach ((int index, DemoQuestion question) in questions.Both.Index())
        {
            string Cell(Func<TestLinkScore, string> text) =>
                $"{text(question.ByUnit)} (distance: {text(question.ByDistance)})";
            string row = Row(question.Name, Cell(DemoQuestion.BrierText), Cell(DemoQuestion.CalledLiveText));
            canvas.Text(Gap, TableTop + (index + 1) * LineHeight + 2, row, Rgb.Ink);
        }

        return canvas.ToPng();
    }

    private static string Row(string name, string brier, string calledLive) => $"{name, -22}{brier, -30}{calledLive}";

    private Vector2 PlaceOf(int x, int y) =>
        _reachMetres * new Vector2((2 * x + 1f) / Side - 1, 1 - (2 * y + 1f) / Side);

    private (int X, int Y) PixelOf(Vector2 place) =>
        ((int)((1 + place.X / _reachMetres) * Side / 2), (int)((1 - place.Y / _reachMetres) * Side / 2));

    /// <summary>Both panels show the site, which is a disc.</summary>
    private void PaintSite(Canvas canvas, int left, Func<int, int, Rgb> colourAt) =>
        canvas.Paint(left, Top, Side, Side, (x, y) =>
            PlaceOf(x, y).Length() > _reachMetres ? Rgb.White : colourAt(x, y)
        );

    private void DrawTown(Canvas canvas)
    {
        var obstacles = new Obstacles(town.Scene.Buildings);
        PaintSite(canvas, Gap, (x, y) => obstacles.At(PlaceOf(x, y)) switch
            {
                { HasWalls: true } => Walls,
                not null => Trees,
                null => _heardPixels.Contains((x, y)) ? Heard : Ground,
            });
    }

    private void DrawField(Canvas canvas, LossMap map)
    {
        if (MapLayer.OfField(map.Tiles.All) is not { } field)
        {
            PaintSite(canvas, Right, (_, _) => Rgb.Grey);
            return;
        }

        PaintSite(canvas, Right, (x, y) =>
        {
            (double column, double row) = field.Area.ToPixel(town.Scene.ToGeo(PlaceOf(x, y)));
            return field.Sample(column - 0.5, row - 0.5, 1, 1).ColourOn(field.Ramp);
        });
        MapPicture.DrawLegend(canvas, field, Right, KeyTop, Side);
    }
}
