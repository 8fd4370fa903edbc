using System.Net;

namespace Slf.Edge.Pictures;

/// <summary>
/// One line of a chart. Curves of one <paramref name="Colour"/>, which counts from 0, belong together.
/// </summary>
internal sealed record Curve(string Label, int Colour, bool Dashed, (double X, double Y)[] Points);

/// <summary>Draws curves as SVG, with a legend on the right.</summary>
internal static class LineChart
{
    private const int Width = 760;
    private const int Height = 420;
    private const int Left = 70;
    private const int Right = 580;
    private const int Top = 44;
    private const int Bottom = 366;

    /// <summary>A logarithmic axis draws anything smaller, zero included, at this value.</summary>
    private const double LeastLogarithmic = 1e-6;

    private static readonly Rgb[] Colours =
    [
        Rgb.Of(0x0072B2),
        Rgb.Of(0xE69F00),
        Rgb.Of(0x009E73),
        Rgb.Of(0xCC3311),
        Rgb.Of(0x882299),
    ];

    public static string ToSvg(string title, string xCaption, IReadOnlyList<Curve> curves, bool logarithmic)
    {
        double Scaled(double y) => logarithmic ? Math.Log10(Math.Max(y, LeastLogarithmic)) : y;
        (double X, double Y)[] points =
        [
            .. curves.SelectMany(curve => curve.Points).Where(point => double.IsFinite(point.Y)),
        ];
        double[] xTicks = Ticks(0, points.Max(point => point.X), leastStep: 1);
        double[] yTicks = Ticks(
            logarithmic ? points.Min(point => Scaled(point.Y)) : 0,
            points.Max(point => Scaled(point.Y)),
            leastStep: logarithmic ? 1 : 1e-9
        );
        double X(double x) => Math.Round(double.Lerp(Left, Right, x / xTicks[^1]), 1);
        double Y(double scaled) =>
            Math.Round(double.Lerp(Bottom, Top, (scaled - yTicks[0]) / (yTicks[^1] - yTicks[0])), 1);

        return string.Join(
            '\n',
            [
                $"""<svg xmlns="http://www.w3.org/2000/svg" width="{Width}" height="{Height}" """
                    + $"""viewBox="0 0 {Width} {Height}" font-family="sans-serif" font-size="13">""",
                $"""<rect width="{Width}" height="{Height}" fill="{Rgb.White}"/>""",
                Text(Left, Top - 18, "start", title),
                Text((Left + Right) / 2, Bottom + 42, "middle", xCaption),
                .. xTicks.Select(x =>
                    Line($"{X(x)},{Top} {X(x)},{Bottom}", Rgb.Grey) + Text(X(x), Bottom + 20, "middle", $"{x}")
                ),
                .. yTicks.Select(y =>
                    Line($"{Left},{Y(y)} {Right},{Y(y)}", Rgb.Grey)
                    + Text(Left - 8, Y(y) + 4, "end", $"{(logarithmic ? Math.Pow(10, y) : y):0.######}")
                ),
                .. curves.Select(curve =>
                    Line(
                        string.Join(
                            ' ',
                            curve
                                .Points.Where(point => double.IsFinite(point.Y))
                                .Select(point => $"{X(point.X)},{Y(Scaled(point.Y))}")
                        ),
                        curve
                    )
                ),
                .. curves.Select(
                    (curve, i) =>
                        Line($"{Right + 14},{Top + 22 * i + 6} {Right + 44},{Top + 22 * i + 6}", curve)
                        + Text(Right + 50, Top + 22 * i + 10, "start", curve.Label)
                ),
                "</svg>\n",
            ]
        );
    }

    /// <summary>Round values, about six, from at most the least to at least the most.</summary>
    private static double[] Ticks(double least, double most, double leastStep)
    {
        double wanted = Math.Max((most - least) / 7, leastStep);
        double decade = Math.Pow(10, Math.Floor(Math.Log10(wanted)));
        int multiple = ((int[])[1, 2, 5]).FirstOrDefault(digit => wanted <= digit * decade, 10);
        double step = decade * multiple;
        double first = Math.Floor(least / step);
        int intervals = (int)Math.Max(Math.Ceiling(most / step) - first, 1);
        return [.. Enumerable.Range(0, intervals + 1).Select(i => (first + i) * step)];
    }

    private static string Line(string points, Curve curve) =>
        Line(points, Colours[curve.Colour % Colours.Length], width: 2, curve.Dashed);

    private static string Line(string points, Rgb colour, int width = 1, bool dashed = false)
    {
        string dashes = dashed ? " stroke-dasharray=\"6 4\"" : "";
        return $"""<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="{width}"{dashes}/>""";
    }

    private static string Text(double x, double y, string anchor, string text) =>
        $"""<text x="{x}" y="{y}" text-anchor="{anchor}" fill="{Rgb.Ink}">{WebUtility.HtmlEncode(text)}</text>""";
}
