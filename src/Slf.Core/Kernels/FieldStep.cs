using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Slf.Core.Kernels;

/// <summary>
/// The forward-backward step on a non-negative field, one run of a row at a time. The penalty on pixel f is
///
///     ridge/2 (d - mean)² + road min(visits, 3) f
///         + Σ over its 4 neighbours e of [smooth/2 (d - e)² + edge huber(d - e)]
///
/// where d and e are pixels less their prior's offset from the mean, so that smoothing spares the walls of the prior.
/// The first two terms are the elastic net. The Huber term is a rounded total variation: it evens out a block without
/// blurring its walls. The data's gradient is divided by 1 + overlap x evidence, for links that share their errors.
/// Vectors are as wide as the processor and the build allow.
/// </summary>
internal static class FieldStep
{
    /// <summary>
    /// The road penalty stops growing at this many visits. A higher cap clears busy roads faster, but lets stray
    /// positions erase a wall beside them.
    /// </summary>
    public const float MostVisits = 3;

    /// <summary>
    /// A difference between neighbours larger than this counts as a wall. A smaller value keeps edges sharper, and
    /// makes the penalty stiffer for the gradient step.
    /// </summary>
    public const float WallStep = 0.1f;

    /// <summary>
    /// The share of the mean gradient kept at each step. More averages out the noise of a batch, but overshoots
    /// further.
    /// </summary>
    public const float Momentum = 0.85f;

    /// <summary>
    /// The share of the mean squared gradient kept at each step. More gives steadier step sizes, which adapt more
    /// slowly.
    /// </summary>
    public const float ScaleMemory = 0.95f;

    /// <summary>
    /// Added to the gradient's size, so that a pixel with next to no gradient comes to rest. More gives less jitter,
    /// but pixels that few links cross learn more slowly.
    /// </summary>
    public const float Stiffness = 10;

    /// <summary>
    /// Added to f under the root that scales its step, so that a pixel can leave zero. More lets a new obstacle grow
    /// sooner, but makes open ground noisier.
    /// </summary>
    public const float Lift = 0.1f;

    /// <summary>Turns the data's gradient into the whole gradient: scales it, and adds the penalty's.</summary>
    /// <remarks>
    /// The run starts at <paramref name="at"/> and needs a pixel on each side and a row above and below.
    /// </remarks>
    public static void AddPenalty(
        ReadOnlySpan<float> field,
        ReadOnlySpan<float> offsets,
        int at,
        int stride,
        ReadOnlySpan<float> visits,
        ReadOnlySpan<float> evidence,
        Span<float> gradient,
        float dataScale,
        in FieldPenalty penalty
    )
    {
        int length = gradient.Length;
        Debug.Assert(length % Vector<float>.Count == 0, "A run is a whole number of vectors.");
        Debug.Assert(length <= stride && visits.Length >= length);
        Debug.Assert(at >= stride && at + stride + length <= field.Length, "A row lies above and below the run.");
        Debug.Assert(!field.Overlaps(gradient));

        ReadOnlySpan<Vector<float>> here = Vectors(field.Slice(at, length));
        ReadOnlySpan<Vector<float>> west = Vectors(field.Slice(at - 1, length));
        ReadOnlySpan<Vector<float>> east = Vectors(field.Slice(at + 1, length));
        ReadOnlySpan<Vector<float>> north = Vectors(field.Slice(at - stride, length));
        ReadOnlySpan<Vector<float>> south = Vectors(field.Slice(at + stride, length));
        ReadOnlySpan<Vector<float>> offsetHere = Vectors(offsets.Slice(at, length));
        ReadOnlySpan<Vector<float>> offsetWest = Vectors(offsets.Slice(at - 1, length));
        ReadOnlySpan<Vector<float>> offsetEast = Vectors(offsets.Slice(at + 1, length));
        ReadOnlySpan<Vector<float>> offsetNorth = Vectors(offsets.Slice(at - stride, length));
        ReadOnlySpan<Vector<float>> offsetSouth = Vectors(offsets.Slice(at + stride, length));
        ReadOnlySpan<Vector<float>> driven = Vectors(visits[..length]);
        ReadOnlySpan<Vector<float>> crossings = Vectors(evidence[..length]);
        Span<Vector<float>> total = MemoryMarshal.Cast<float, Vector<float>>(gradient);
        Vector<float> mean = new(penalty.Mean);
        Vector<float> ridge = new(penalty.Ridge);
        Vector<float> road = new(penalty.Road);
        Vector<float> smooth = new(penalty.Smooth);
        Vector<float> edge = new(penalty.Edge / WallStep);
        Vector<float> overlap = new(penalty.Overlap);
        Vector<float> scale = new(dataScale);
        for (int i = 0; i < total.Length; i++)
        {
            Vector<float> d = here[i] - offsetHere[i];
            Vector<float> overWest = d - (west[i] - offsetWest[i]);
            Vector<float> overEast = d - (east[i] - offsetEast[i]);
            Vector<float> overNorth = d - (north[i] - offsetNorth[i]);
            Vector<float> overSouth = d - (south[i] - offsetSouth[i]);
            total[i] =
                total[i] * scale / (Vector<float>.One + overlap * crossings[i])
                + ridge * (d - mean)
                + road * Vector.MinNative(driven[i], new Vector<float>(MostVisits))
                + smooth * (overWest + overEast + (overNorth + overSouth))
                + edge * (Clip(overWest) + Clip(overEast) + (Clip(overNorth) + Clip(overSouth)));
        }
    }

    /// <summary>
    /// Steps each pixel against its recent gradient, divided by that gradient's usual size, and projects onto f ≥ 0.
    /// Large pixels take larger steps, since saturation flattens their gradient. Leaves the gradient zero.
    /// </summary>
    public static void Descend(
        Span<float> field,
        Span<float> gradient,
        Span<float> drift,
        Span<float> power,
        float rate
    )
    {
        Debug.Assert(field.Length % Vector<float>.Count == 0, "A run is a whole number of vectors.");
        Debug.Assert(gradient.Length == field.Length && drift.Length == field.Length && power.Length == field.Length);
        Debug.Assert(rate >= 0);

        Span<Vector<float>> f = MemoryMarshal.Cast<float, Vector<float>>(field);
        Span<Vector<float>> g = MemoryMarshal.Cast<float, Vector<float>>(gradient)[..f.Length];
        Span<Vector<float>> m = MemoryMarshal.Cast<float, Vector<float>>(drift)[..f.Length];
        Span<Vector<float>> v = MemoryMarshal.Cast<float, Vector<float>>(power)[..f.Length];
        for (int i = 0; i < f.Length; i++)
        {
            // The offset keeps both averages from decaying into denormal numbers, which are slow.
            Vector<float> slope = g[i] + new Vector<float>(1e-12f);
            Vector<float> mean = m[i] * Momentum + slope * (1 - Momentum);
            m[i] = mean;
            Vector<float> square = v[i] * ScaleMemory + slope * slope * (1 - ScaleMemory);
            v[i] = square;
            Vector<float> size = Vector.SquareRoot(
                (f[i] + new Vector<float>(Lift)) / (square + new Vector<float>(Stiffness * Stiffness))
            );
            f[i] = Vector.MaxNative(f[i] - mean * size * rate, Vector<float>.Zero);
            g[i] = Vector<float>.Zero;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Clip(Vector<float> step) =>
        Vector.ClampNative(step, new Vector<float>(-WallStep), new Vector<float>(WallStep));

    private static ReadOnlySpan<Vector<float>> Vectors(ReadOnlySpan<float> values) =>
        MemoryMarshal.Cast<float, Vector<float>>(values);
}

/// <summary>The weights in <see cref="FieldStep"/>'s penalty.</summary>
internal readonly record struct FieldPenalty(
    float Mean,
    float Ridge,
    float Road,
    float Smooth,
    float Edge,
    float Overlap = 0
);
