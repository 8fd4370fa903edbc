using System.Numerics.Tensors;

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
/// Draws how far each true row lies from its physical row: a vector of norm <paramref name="radius"/>.
/// </summary>
internal sealed class WindowMismatch(Mismatch kind, double radius, int pixels, int seed)
{
    private readonly float[] _angles = new float[pixels];
    private ulong _state = (ulong)seed;

    public void Draw(Span<float> offset)
    {
        if (kind == Mismatch.None)
        {
            offset.Clear();
            return;
        }

        FillUniform(offset);
        if (kind == Mismatch.Random)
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

        TensorPrimitives.Multiply(offset, (float)(radius / TensorPrimitives.Norm(offset)), offset);
    }

    /// <summary>
    /// Values in (0, 1] from a 64-bit congruential generator. A run draws 52 million, and a seeded
    /// <see cref="System.Random"/> would take as long as the learner.
    /// </summary>
    private void FillUniform(Span<float> values)
    {
        ulong state = _state;
        foreach (ref float value in values)
        {
            state = state * 6364136223846793005 + 1442695040888963407;
            value = ((int)(state >> 40) + 1) * (1f / (1 << 24));
        }

        _state = state;
    }
}
