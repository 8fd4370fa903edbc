using System.Runtime.CompilerServices;
using Slf.Core.Maps;

namespace Slf.Core.Learning.Street.Uncertainty;

/// <summary>
/// The variance of a prediction, in dB², is a weighted sum of these causes. The weights are fitted to held-out links,
/// once for the unit's answers and once for those from tiles alone.
/// </summary>
[InlineArray(Count)]
internal struct ErrorBar
{
    public const int Count = 5;

    private float _first;

    /// <summary>The weights before any test: wide, as befits a map of a few hundred links.</summary>
    public static ErrorBar Prior => From([25, 40, 20, 10, 10]);

    /// <summary>Fading; thin evidence; grazing a corner; position error on a short link; no links nearby.</summary>
    public static ErrorBar Causes(in LinkSupport support, float saturation, float lengthMetres, float unexplained) =>
        From([
            1,
            support.Thin,
            6.75f * saturation * (1 - saturation) * (1 - saturation),
            1 / (1 + lengthMetres * lengthMetres / 50),
            unexplained,
        ]);

    public static ErrorBar From(ReadOnlySpan<float> values)
    {
        ErrorBar bar = default;
        values.CopyTo(bar);
        return bar;
    }

    /// <summary>The variance of a link about which the map knows nothing: somewhat more than the scatter about the distance law.</summary>
    public static float StrangeVariance(in DistanceLaw law) => (float)Math.Pow(1.25 * Math.Max(law.SigmaDb, 10), 2);

    /// <summary>The standard deviation of a link whose tested variance gives way, as it gets stranger, to that of an unknown one.</summary>
    public static float SigmaDb(float testedVariance, float novelty, float strangeVariance) =>
        MathF.Sqrt(testedVariance + novelty * Math.Max(strangeVariance - testedVariance, 0));

    public readonly float Weigh(in ErrorBar causes)
    {
        float variance = 0;
        for (int i = 0; i < Count; i++)
        {
            variance += this[i] * causes[i];
        }

        return Math.Max(variance, 0.25f);
    }
}
