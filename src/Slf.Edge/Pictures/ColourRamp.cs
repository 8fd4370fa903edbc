namespace Slf.Edge.Pictures;

/// <summary>
/// Colours for values from 0 to 1. Lightness runs one way, so a ramp also reads in grey and to the colour-blind.
/// </summary>
internal sealed class ColourRamp
{
    /// <summary>For a loss field: dark where the way is free, bright where it is blocked.</summary>
    public static readonly ColourRamp Field = new(0x0B0A22, 0x47106B, 0x962766, 0xDC5039, 0xFBA40A, 0xFCF8B0);

    /// <summary>For path loss: bright where the signal is strong, dark where it is weak.</summary>
    public static readonly ColourRamp Coverage = new(0xFDE725, 0x7AD151, 0x22A884, 0x2A788E, 0x414487, 0x440154);

    /// <summary>For a loss field where it is only assumed: greys, none as light as <see cref="Rgb.Grey"/>.</summary>
    public static readonly ColourRamp Assumed = new(0x34363A, 0x8C8E92, 0xB4B6BA);

    private readonly Rgb[] _stops;

    private ColourRamp(params int[] stops) => _stops = Array.ConvertAll(stops, Rgb.Of);

    /// <summary>A share beyond either end gets that end's colour, and NaN the first.</summary>
    public Rgb At(double share)
    {
        double place = (share > 0 ? Math.Min(share, 1) : 0) * (_stops.Length - 1);
        int below = Math.Min((int)place, _stops.Length - 2);
        return _stops[below].Towards(_stops[below + 1], place - below);
    }
}
