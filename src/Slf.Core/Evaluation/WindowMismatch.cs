using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Slf.Core.Kernels;

namespace Slf.Core.Evaluation;

/// <summary>How the true window leaves the model, which the paper does not say.</summary>
internal enum Mismatch
{
    None,

    /// <summary>In a direction of its own for each link, with zero mean.</summary>
    Random,

    /// <summary>Upwards at every pixel, by uniform amounts.</summary>
    Biased,
}

/// <summary>
/// Draws how far each true row lies from its physical row: a vector of norm radius.
/// </summary>
internal sealed class WindowMismatch
{
    // The congruential generator of Numerical Recipes, whose period of 2³² is 35 times the draws of the longest run.
    private const uint Multiplier = 1664525;
    private const uint Increment = 1013904223;

    private readonly Mismatch _kind;
    private readonly double _radius;
    private readonly float[] _angles;

    /// <summary>The generator's next states, one for each pixel.</summary>
    private readonly uint[] _states;

    /// <summary>These two take a state a whole row ahead.</summary>
    private readonly uint _rowMultiplier = 1;
    private readonly uint _rowIncrement;

    /// <summary>The number of pixels must be a multiple of four.</summary>
    public WindowMismatch(Mismatch kind, double radius, int pixels, int seed)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(pixels % Vector128<uint>.Count, 0);
        _kind = kind;
        _radius = radius;
        _angles = new float[pixels];
        _states = new uint[pixels];
        foreach (ref uint state in _states.AsSpan())
        {
            _rowMultiplier *= Multiplier;
            _rowIncrement = _rowIncrement * Multiplier + Increment;
            state = (uint)seed * _rowMultiplier + _rowIncrement;
        }
    }

    public void Draw(Span<float> offset)
    {
        if (_kind == Mismatch.None)
        {
            offset.Clear();
            return;
        }

        FillUniform(offset);
        if (_kind == Mismatch.Random)
        {
            // Box-Muller. Its constant factor is lost in the scaling below.
            FillUniform(_angles);
            TensorPrimitives.Multiply(_angles, MathF.PI, _angles);
            TensorPrimitives.Cos<float>(_angles, _angles);
            TensorPrimitives.Log(offset, offset);
            TensorPrimitives.Abs(offset, offset);
            TensorPrimitives.Sqrt<float>(offset, offset);
            TensorPrimitives.Multiply(offset, _angles, offset);
        }

        TensorPrimitives.Multiply(offset, (float)(_radius / LongSums.Norm(offset)), offset);
    }

    /// <summary>
    /// Values in (0, 1], from the top 24 bits of each state. A run draws 61 million, and a seeded
    /// <see cref="System.Random"/> would take as long as the learner. With a state for each pixel, four values are
    /// drawn at once, which takes 5% off a Madrid run.
    /// </summary>
    private void FillUniform(Span<float> values)
    {
        Span<Vector128<float>> fours = MemoryMarshal.Cast<float, Vector128<float>>(values);
        Span<Vector128<uint>> states = MemoryMarshal.Cast<uint, Vector128<uint>>(_states.AsSpan())[..fours.Length];
        var multiplier = Vector128.Create(_rowMultiplier);
        var increment = Vector128.Create(_rowIncrement);
        for (int i = 0; i < fours.Length; i++)
        {
            Vector128<uint> state = states[i];
            Vector128<int> top = (state >>> 8).AsInt32() + Vector128<int>.One;
            fours[i] = Vector128.ConvertToSingle(top) * (1f / (1 << 24));
            states[i] = state * multiplier + increment;
        }
    }
}
