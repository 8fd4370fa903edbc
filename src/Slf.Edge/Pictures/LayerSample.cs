namespace Slf.Edge.Pictures;

/// <summary>What a <see cref="MapLayer"/> holds in some rectangle.</summary>
/// <param name="Share">Its mean, from 0 at the layer's least to 1 at its most; NaN if it holds nothing there.</param>
/// <param name="Measured">From 0 where the map only holds its prior, to 1 where links have shaped it.</param>
internal readonly record struct LayerSample(double Share, double Measured)
{
    public bool IsEmpty => double.IsNaN(Share);

    public bool IsOnlyAssumed => Measured == 0;

    /// <summary>The mean of two, or the one that is not empty.</summary>
    public static LayerSample Mean(LayerSample first, LayerSample second) =>
        (first.IsEmpty, second.IsEmpty) switch
        {
            (true, _) => second,
            (_, true) => first,
            _ => new LayerSample((first.Share + second.Share) / 2, (first.Measured + second.Measured) / 2),
        };

    /// <summary>What is measured has the ramp's colour, and fades to a shade of grey as it is only assumed.</summary>
    public Rgb ColourOn(ColourRamp ramp) =>
        IsEmpty ? Rgb.Grey : ColourRamp.Assumed.At(Share).Towards(ramp.At(Share), Measured);
}
