using System.Numerics.Tensors;
using Slf.Core.Kernels;

namespace Slf.Core.Learning.Paper.Algebra;

/// <summary>
/// An orthonormal basis q of the vectors seen so far. The iterates of f within a batch differ little, so a few vectors
/// span them.
/// </summary>
internal sealed class Subspace
{
    private readonly List<float> _rest = [];
    private readonly List<float> _basis = [];
    private readonly List<double> _coordinates = [];

    public int Rank => _coordinates.Count;

    /// <summary>x · q_j, for the x last included.</summary>
    public ReadOnlySpan<double> Coordinates => _coordinates.AsSpan();

    public ReadOnlySpan<float> this[int j] => _basis.AsSpan().Slice(j * _rest.Count, _rest.Count);

    public void Clear()
    {
        _basis.Clear();
        _coordinates.Clear();
    }

    /// <summary>Finds the coordinates of x. True if that took one more basis vector.</summary>
    /// <param name="x">A vector as long as the others.</param>
    /// <param name="negligible">Within this distance of the span, x counts as in it.</param>
    public bool Include(ReadOnlySpan<float> x, float negligible)
    {
        _rest.Clear();
        _rest.AddRange(x);
        _coordinates.Zeroed(Rank);

        // Gram-Schmidt, twice over: once leaves a float32 remainder that is far from orthogonal.
        if (ProjectOut() <= negligible)
        {
            return false;
        }

        float rest = ProjectOut();
        if (rest <= negligible)
        {
            return false;
        }

        TensorPrimitives.Divide(_rest.AsSpan(), rest, _basis.Extend(x.Length));
        _coordinates.Add(rest);
        return true;
    }

    /// <summary>
    /// Moves what the basis explains from the remainder to the coordinates, and gives the norm of what is left.
    /// </summary>
    private float ProjectOut()
    {
        Span<float> rest = _rest.AsSpan();
        for (int j = 0; j < Rank; j++)
        {
            float share = LongSums.Dot(rest, this[j]);
            TensorPrimitives.MultiplyAdd(this[j], -share, rest, rest);
            _coordinates[j] += share;
        }

        return LongSums.Norm(rest);
    }
}
