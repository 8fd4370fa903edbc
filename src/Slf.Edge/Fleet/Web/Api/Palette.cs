using Slf.Edge.Pictures;
using Slf.Edge.Queries;

namespace Slf.Edge.Fleet.Web.Api;

/// <summary>A table of the colours of values from 0 to 1.</summary>
internal sealed class Palette
{
    /// <summary>The chance of being heard. The page's script has the same three colours.</summary>
    public static readonly Palette Chance = Through(0xC2255C, 0xF5B840, 0x12A594);

    private const int Steps = 256;

    private static readonly Palette AsExported = new(ColourRamp.Field.At);

    // The page's field is quiet, like a town plan, so that what is drawn on it stands out.
    private static readonly Palette Light = Through(0xFFFFFF, 0xC3CFE6, 0x8499C7, 0x52639E, 0x303A6B);
    private static readonly Palette Dark = Through(0x0A0E16, 0x27365A, 0x445C99, 0x7690D0, 0xB9C9F2);

    private readonly Rgb[] _colours;

    private Palette(Func<double, Rgb> colourAt) =>
        _colours = [.. Enumerable.Range(0, Steps).Select(step => colourAt(step / (Steps - 1.0)))];

    /// <exception cref="RequestException">There is no such style.</exception>
    public static Palette OfField(string? style) =>
        style switch
        {
            null => AsExported,
            "light" => Light,
            "dark" => Dark,
            _ => throw new RequestException("style must be light or dark, or be left out"),
        };

    public Rgb At(double share) => _colours[(int)(Math.Clamp(share, 0, 1) * (Steps - 1) + 0.5)];

    private static Palette Through(params int[] stops) =>
        new(share =>
        {
            double place = share * (stops.Length - 1);
            int below = Math.Min((int)place, stops.Length - 2);
            return Rgb.Of(stops[below]).Towards(Rgb.Of(stops[below + 1]), place - below);
        });
}
