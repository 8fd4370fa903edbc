namespace Slf.Core.Kernels;

/// <summary>Small positive definite systems, solved on the stack: a library's solver would allocate at every step.</summary>
internal static class SmallSystem
{
    /// <summary>Solves A x = b in place by Cholesky. A is the top left corner, as large as b, of a matrix with rows of <paramref name="stride"/>.</summary>
    public static void Solve(ReadOnlySpan<double> matrix, int stride, Span<double> b)
    {
        int size = b.Length;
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

                lower[i * size + j] =
                    j < i ? sum / lower[j * size + j] : Math.Sqrt(Math.Max(sum, 1e-9 * matrix[i * stride + i]));
                b[i] = j < i ? b[i] - lower[i * size + j] * b[j] : b[i] / lower[i * size + i];
            }
        }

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
