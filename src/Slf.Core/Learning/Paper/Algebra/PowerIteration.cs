using System.Numerics.Tensors;
using Slf.Core.Kernels;

namespace Slf.Core.Learning.Paper.Algebra;

/// <summary>
/// Follows the largest eigenvalue of a positive semidefinite matrix that changes little between calls.
/// </summary>
internal sealed class PowerIteration(int size, PowerIteration.Product multiply)
{
    /// <summary>More steps give a closer eigenvalue when convergence is slow, and each costs one product.</summary>
    private const int MostSteps = 30;

    /// <summary>
    /// The cosine between a vector and its image at which the vector counts as an eigenvector. Nearer to 1 is more
    /// exact, and takes more steps.
    /// </summary>
    private const float Aligned = 0.9995f;

    private readonly float[] _vector = new float[size];
    private readonly float[] _image = new float[size];

    public delegate void Product(ReadOnlySpan<float> x, Span<float> product);

    /// <summary>Where the next search starts; after a search, a unit eigenvector.</summary>
    public Span<float> Vector => _vector;

    public double Largest()
    {
        float largest = 0;
        for (int step = 0; step < MostSteps; step++)
        {
            multiply(_vector, _image);
            float before = LongSums.Norm(_vector);
            float after = LongSums.Norm(_image);
            if (after == 0)
            {
                return 0;
            }

            largest = after / before;
            float cosine = LongSums.Dot(_vector, _image) / before / after;
            TensorPrimitives.Divide(_image, after, _vector);
            if (cosine >= Aligned)
            {
                break;
            }
        }

        return largest;
    }
}
