using System.Numerics.Tensors;

namespace Slf.Core.Learning.Paper.Algebra;

/// <summary>
/// An orthonormal basis q of the vectors seen so far. The iterates of f within a batch differ little, so a few vectors
/// span them.
/// </summary>
/// <param name="size">The length of a vector.</param>
/// <param name="inSpan">A vector this close to the span, relative to its norm, counts as in it.</param>
internal sealed class Subspace(int size, float inSpan)
{
    private readonly float[] _rest = new float[size];
    private readonly List<float> _basis = [];
    private readonly List<double> _coordinates = [];

    public int Rank => _coordinates.Count;

    /// <summary>x · q_j, for the x last included.</summary>
    public ReadOnlySpan<double> Coordinates => _coordinates.AsSpan();

    public ReadOnlySpan<float> this[int j] => _basis.AsSpan().Slice(j * size, size);

    public void Clear()
    {
        _basis.Clear();
        _coordinates.Clear();
    }

    /// <summary>Finds the coordinates of x. True if that took one more basis vector.</summary>
    public bool Include(ReadOnlySpan<float> x)
    {
        x.CopyTo(_rest);
        _coordinates.Zeroed(Rank);
        float negligible = inSpan * TensorPrimitives.Norm(x);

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

        TensorPrimitives.Divide(_rest, rest, _basis.Extend(size));
        _coordinates.Add(rest);
        return true;
    }

    /// <summary>
    /// Moves what the basis explains from the remainder to the coordinates, and gives the norm of what is left.
    /// </summary>
    private float ProjectOut()
    {
        for (int j = 0; j < Rank; j++)
        {
            float share = TensorPrimitives.Dot(_rest, this[j]);
            TensorPrimitives.MultiplyAdd(this[j], -share, _rest, _rest);
            _coordinates[j] += share;
        }

        return TensorPrimitives.Norm(_rest);
    }
}
