using System.Diagnostics;

namespace Slf.Core.Kernels;

/// <summary>
/// Small positive definite systems, solved on the stack: a library's solver would allocate at every step.
/// </summary>
internal static class SmallSystem
{
    /// <summary>The factor of a system this large takes 8 KB of stack.</summary>
    private const int MostUnknowns = 32;

    /// <summary>
    /// A pivot keeps at least this share of its diagonal entry. More is safer for a nearly singular system, but changes
    /// its solution more.
    /// </summary>
    private const double LeastPivotShare = 1e-9;

    /// <summary>
    /// Solves A x = b in place by Cholesky. A is the top left corner, as large as b, of a matrix with rows of
    /// <paramref name="stride"/>.
    /// </summary>
    public static void Solve(ReadOnlySpan<double> matrix, int stride, Span<double> b)
    {
        int size = b.Length;
        Debug.Assert(size <= MostUnknowns && size <= stride);
        Debug.Assert(matrix.Length >= (size - 1) * stride + size);

        // Factorise A = L Lᵀ, and solve L y = b on the way.

        Span<double> lower = stackalloc double[size * size];
        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                double sum = matrix[i * stride + j];
                for (int k = 0; k < j; k++)
                {
                    sum -= lower[i * size + k] * lower[j * size + k];
                }

                if (j < i)
                {
                    lower[i * size + j] = sum / lower[j * size + j];
                    b[i] -= lower[i * size + j] * b[j];
                }
                else
                {
                    lower[i * size + i] = Math.Sqrt(Math.Max(sum, LeastPivotShare * matrix[i * stride + i]));
                    b[i] /= lower[i * size + i];
                }
            }
        }

        // Solve Lᵀ x = y.
        for (int i = size - 1; i >= 0; i--)
        {
            for (int j = i + 1; j < size; j++)
            {
                b[i] -= lower[j * size + i] * b[j];
            }

            b[i] /= lower[i * size + i];
        }
    }
}
