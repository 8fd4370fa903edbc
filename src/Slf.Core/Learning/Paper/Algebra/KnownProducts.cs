using System.Numerics.Tensors;
using Slf.Core.Kernels;

namespace Slf.Core.Learning.Paper.Algebra;

/// <summary>
/// Ā f for a run of iterates, as Σ_j (f · q_j) Ā q_j: the matrix is read only when f leaves the span of those before
/// it.
/// </summary>
internal sealed class KnownProducts(SymmetricMatrix matrix, int size)
{
    /// <summary>
    /// The basis starts afresh at this rank. A larger one reads the matrix less often, but makes every product dearer.
    /// </summary>
    private const int MostRank = 16;

    /// <summary>
    /// An iterate this near the span is answered from it. Against 1e-4, this spares a sixth of the matrix's readings.
    /// Madrid's field ends 0.03% from the exact one: the error is not carried into the matrix, so it does not add up.
    /// </summary>
    private const float InSpan = 2e-4f;

    private readonly Subspace _iterates = new();
    private readonly float[] _images = new float[MostRank * size];

    /// <summary>To be called when the matrix has changed.</summary>
    public void Forget() => _iterates.Clear();

    public void Multiply(ReadOnlySpan<float> x, Span<float> product)
    {
        if (_iterates.Rank == MostRank)
        {
            Forget();
        }

        if (_iterates.Include(x, InSpan * LongSums.Norm(x)))
        {
            matrix.Multiply(_iterates[_iterates.Rank - 1], Image(_iterates.Rank - 1));
        }

        product.Clear();
        for (int j = 0; j < _iterates.Rank; j++)
        {
            TensorPrimitives.MultiplyAdd(Image(j), (float)_iterates.Coordinates[j], product, product);
        }
    }

    private Span<float> Image(int j) => _images.AsSpan(j * size, size);
}
