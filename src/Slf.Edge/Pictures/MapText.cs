using Slf.Core.Maps;

namespace Slf.Edge.Pictures;

/// <summary>
/// A map's loss field as lines of text, north up and in proportion, within so many columns and rows. The last row is
/// the legend. A map of which nothing is known has no lines.
/// </summary>
internal static class MapText
{
    /// <summary>From free to blocked, where links have crossed. None needs escaping in JSON.</summary>
    private const string Shades = ".:-=*#@";

    /// <summary>A place that no link has crossed, and that is assumed to be blocked. Any other is a space.</summary>
    private const char AssumedBlocked = '/';

    /// <summary>An assumed field counts as blocked from this share of the scale on.</summary>
    private const double LeastBlockedShare = 0.2;

    private const string Reset = "\e[0m";

    /// <summary>The levels of red, green and blue in the 256 colours that every terminal has.</summary>
    private static readonly int[] CubeLevels = [0, 95, 135, 175, 215, 255];

    public static string[] Plain(LossMap map, int columns, int rows) =>
        Draw(map, columns, rows, (upper, lower) => $"{Shade(LayerSample.Mean(upper, lower))}", lineEnd: "");

    /// <summary>With ANSI colours and two pixels a character. Every line of the picture is equally wide.</summary>
    public static string[] Colour(LossMap map, int columns, int rows) => Draw(map, columns, rows, HalfBlocks, Reset);

    private static string[] Draw(
        LossMap map,
        int columns,
        int rows,
        Func<LayerSample, LayerSample, string> character,
        string lineEnd
    )
    {
        if (columns < 1 || rows < 2 || MapLayer.OfField(map.Tiles.All) is not { } layer)
        {
            return [];
        }

        // A character is about twice as tall as it is wide, so it covers two squares.
        double side = Math.Max((double)layer.Known.Width / columns, layer.Known.Height / (2.0 * (rows - 1)));
        int Squares(int pixels) => (int)Math.Ceiling(pixels / side - 1e-9);
        LayerSample Square(int x, int y) =>
            layer.Sample(layer.Known.Left + x * side, layer.Known.Top + y * side, side, side);
        string Line(IEnumerable<(LayerSample Upper, LayerSample Lower)> cells) =>
            string.Concat(cells.Select(cell => character(cell.Upper, cell.Lower))) + lineEnd;

        string scale = $" {layer.Most} dB/m, {layer.Known.Width * layer.PixelMetres:0} m wide";
        LayerSample[] steps =
        [
            .. Enumerable
                .Range(0, Shades.Length)
                .Select(step => new LayerSample((step + 0.5) / Shades.Length, Measured: 1)),
        ];
        int across = Squares(layer.Known.Width);
        int down = (Squares(layer.Known.Height) + 1) / 2;
        string Row(int y) => Line(Enumerable.Range(0, across).Select(x => (Square(x, 2 * y), Square(x, 2 * y + 1))));

        // The legend has as many of its two parts as fit.
        const string AssumedCaption = " assumed";
        var assumed = new LayerSample(Share: 0.5, Measured: 0);
        int spareColumns = columns - (2 + steps.Length + scale.Length);
        string legend = spareColumns >= 0 ? $"0 {Line(steps.Zip(steps))}{scale}" : "";
        legend += spareColumns >= 3 + AssumedCaption.Length ? $", {Line([(assumed, assumed)])}{AssumedCaption}" : "";
        return [.. Enumerable.Range(0, down).Select(Row), legend];
    }

    private static char Shade(LayerSample sample)
    {
        if (sample.IsOnlyAssumed)
        {
            return sample.Share >= LeastBlockedShare ? AssumedBlocked : ' ';
        }

        return Shades[(int)Math.Clamp(sample.Share * Shades.Length, 0, Shades.Length - 1)];
    }

    private static string HalfBlocks(LayerSample upper, LayerSample lower) =>
        (upper.IsEmpty, lower.IsEmpty) switch
        {
            (true, true) => $"{Reset} ",
            (true, false) => $"\e[0;38;5;{TerminalColour(lower)}m▄",
            (false, true) => $"\e[0;38;5;{TerminalColour(upper)}m▀",
            (false, false) => $"\e[38;5;{TerminalColour(upper)};48;5;{TerminalColour(lower)}m▀",
        };

    private static int TerminalColour(LayerSample sample)
    {
        if (sample.IsOnlyAssumed)
        {
            // Colours 232 to 255 are the greys 8, 18, 28 and so on.
            return 232 + (ColourRamp.Assumed.At(sample.Share).G - 8) / 10;
        }

        static int Level(byte value) => CubeLevels.Index().MinBy(level => Math.Abs(level.Item - value)).Index;
        Rgb colour = ColourRamp.Field.At(sample.Share);

        // Navy in place of black, which on most terminals is a place off the map.
        return 16 + Math.Max(36 * Level(colour.R) + 6 * Level(colour.G) + Level(colour.B), 1);
    }
}
