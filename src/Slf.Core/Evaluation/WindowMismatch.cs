using System.Numerics.Tensors;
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
    private const ulong Multiplier = 6364136223846793005;
    private const ulong Increment = 1442695040888963407;

    private readonly Mismatch _kind;
    private readonly double _radius;
    private readonly float[] _angles;

    /// <summary>The generator's next states, one for each pixel.</summary>
    private readonly ulong[] _states;

    /// <summary>These two take a state a whole row ahead.</summary>
    private readonly ulong _rowMultiplier = 1;
    private readonly ulong _rowIncrement;

    public WindowMismatch(Mismatch kind, double radius, int pixels, int seed)
    {
        _kind = kind;
        _radius = radius;
        _angles = new float[pixels];
        _states = new ulong[pixels];
        foreach (ref ulong state in _states.AsSpan())
        {
            _rowMultiplier *= Multiplier;
            _rowIncrement = _rowIncrement * Multiplier + Increment;
            state = (ulong)seed * _rowMultiplier + _rowIncrement;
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
    /// Values in (0, 1] from a 64-bit congruential generator. A run draws 52 million, and a seeded
    /// <see cref="System.Random"/> would take as long as the learner. With a state for each pixel, no value waits for
    /// the one before it, which takes three tenths off their time.
    /// </summary>
    private void FillUniform(Span<float> values)
    {
        Span<ulong> states = _states.AsSpan(0, values.Length);
        ulong multiplier = _rowMultiplier;
        ulong increment = _rowIncrement;
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = ((int)(states[i] >> 40) + 1) * (1f / (1 << 24));
            states[i] = states[i] * multiplier + increment;
        }
    }
}
