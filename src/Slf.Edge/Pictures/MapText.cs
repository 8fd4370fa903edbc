using Slf.Core.Maps;

namespace Slf.Edge.Pictures;

/// <summary>
/// A map's loss field as lines of text, north up and in proportion, within so many columns and rows. The last row is
/// the legend. A map of which nothing is known has no lines.
/// </summary>
internal static class MapText
{
    /// <summary>
    /// From free to blocked. None needs escaping in JSON, and a space is a place that no link has crossed.
    /// </summary>
    private const string Shades = ".:-=*#@";

    private const string Reset = "\e[0m";

    /// <summary>The levels of red, green and blue in the 256 colours that every terminal has.</summary>
    private static readonly int[] CubeLevels = [0, 95, 135, 175, 215, 255];

    public static string[] Plain(LossMap map, int columns, int rows) =>
        Draw(map, columns, rows, (upper, lower) => $"{Shade(MeanOfKnown(upper, lower))}", lineEnd: "");

    /// <summary>With ANSI colours and two pixels a character. Every line of the picture is equally wide.</summary>
    public static string[] Colour(LossMap map, int columns, int rows) => Draw(map, columns, rows, HalfBlocks, Reset);

    private static string[] Draw(
        LossMap map,
        int columns,
        int rows,
        Func<double, double, string> character,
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
        double Share(int x, int y) =>
            layer.ShareIn(layer.Known.Left + x * side, layer.Known.Top + y * side, side, side);
        string Line(IEnumerable<(double Upper, double Lower)> cells) =>
            string.Concat(cells.Select(cell => character(cell.Upper, cell.Lower))) + lineEnd;

        string scale = $" {layer.Most} dB/m, {layer.Known.Width * layer.PixelMetres:0} m wide";
        double[] steps = [.. Enumerable.Range(0, Shades.Length).Select(step => (step + 0.5) / Shades.Length)];
        int across = Squares(layer.Known.Width);
        int down = (Squares(layer.Known.Height) + 1) / 2;
        string Row(int y) => Line(Enumerable.Range(0, across).Select(x => (Share(x, 2 * y), Share(x, 2 * y + 1))));
        string legend = 2 + steps.Length + scale.Length <= columns ? $"0 {Line(steps.Zip(steps))}{scale}" : "";
        return [.. Enumerable.Range(0, down).Select(Row), legend];
    }

    private static double MeanOfKnown(double upper, double lower)
    {
        if (double.IsNaN(upper))
        {
            return lower;
        }

        return double.IsNaN(lower) ? upper : (upper + lower) / 2;
    }

    private static char Shade(double share) =>
        double.IsNaN(share) ? ' ' : Shades[(int)Math.Clamp(share * Shades.Length, 0, Shades.Length - 1)];

    private static string HalfBlocks(double upper, double lower) =>
        (double.IsNaN(upper), double.IsNaN(lower)) switch
        {
            (true, true) => $"{Reset} ",
            (true, false) => $"\e[0;38;5;{CubeColour(lower)}m▄",
            (false, true) => $"\e[0;38;5;{CubeColour(upper)}m▀",
            (false, false) => $"\e[38;5;{CubeColour(upper)};48;5;{CubeColour(lower)}m▀",
        };

    private static int CubeColour(double share)
    {
        static int Level(byte value) => CubeLevels.Index().MinBy(level => Math.Abs(level.Item - value)).Index;
        Rgb colour = ColourRamp.Field.At(share);

        // Navy in place of black, which on most terminals is a place that no link has crossed.
        return 16 + Math.Max(36 * Level(colour.R) + 6 * Level(colour.G) + Level(colour.B), 1);
    }
}
