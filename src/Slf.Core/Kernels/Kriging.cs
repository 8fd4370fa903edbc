using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Slf.Core.Kernels;

/// <summary>Simple kriging with the covariance exp(-distance / reach), for four noise levels at once.</summary>
internal static class Kriging
{
    /// <summary>More points average out more noise, but the solve takes time in proportion to their cube.</summary>
    public const int MostPoints = 24;

    /// <summary>
    /// With K + noise I = L Lᵀ, the estimate at the query is (L⁻¹k)·(L⁻¹y), and the share of the variance that the
    /// points leave unexplained is 1 - ‖L⁻¹k‖². L⁻¹k and L⁻¹y are worked as two more rows of L.
    /// The entries of a column do not wait for each other, so going by columns is up to a third faster than by rows.
    /// </summary>
    /// <param name="points">Up to <see cref="MostPoints"/> positions in four dimensions, relative to the query.</param>
    /// <param name="values">The value at each point.</param>
    /// <param name="reach">The distance at which the covariance falls to 1/e.</param>
    /// <param name="noise">
    /// The variance of a value's noise, relative to the signal's. Each lane is solved apart.
    /// </param>
    public static (Vector128<float> Estimate, Vector128<float> Unexplained) Solve(
        ReadOnlySpan<Vector128<float>> points,
        ReadOnlySpan<float> values,
        float reach,
        Vector128<float> noise
    )
    {
        int count = points.Length;
        Debug.Assert(count <= MostPoints && values.Length >= count);
        Debug.Assert(reach > 0);
        Debug.Assert(Vector128.GreaterThanAll(noise, Vector128<float>.Zero), "Noise keeps K positive definite.");

        // Row i of L starts at i (i - 1) / 2, without its diagonal.
        Span<Vector128<float>> lower = stackalloc Vector128<float>[count * (count - 1) / 2];
        Span<Vector128<float>> toQuery = stackalloc Vector128<float>[count];
        Span<Vector128<float>> whitened = stackalloc Vector128<float>[count];
        Span<float> covariance = stackalloc float[MostPoints + 4];
        Vector128<float> estimate = Vector128<float>.Zero;
        Vector128<float> unexplained = Vector128<float>.One;
        for (int column = 0; column < count; column++)
        {
            ReadOnlySpan<Vector128<float>> later = points[(column + 1)..];
            Covariances(later, points[column], reach, covariance);
            int rowStart = column * (column - 1) / 2;
            ReadOnlySpan<Vector128<float>> pivotRow = lower.Slice(rowStart, column);
            Vector128<float> diagonal = Vector128<float>.One + noise - Dot(pivotRow, pivotRow);
            Vector128<float> scale = Vector128<float>.One / Vector128.Sqrt(diagonal);
            for (int i = 0; i < later.Length; i++)
            {
                rowStart += column + i;
                Vector128<float> explained = Dot(lower.Slice(rowStart, column), pivotRow);
                lower[rowStart + column] = (Vector128.Create(covariance[i]) - explained) * scale;
            }

            toQuery[column] = (Vector128.Create(covariance[later.Length]) - Dot(toQuery[..column], pivotRow)) * scale;
            whitened[column] = (Vector128.Create(values[column]) - Dot(whitened[..column], pivotRow)) * scale;
            estimate += toQuery[column] * whitened[column];
            unexplained -= toQuery[column] * toQuery[column];
        }

        return (estimate, unexplained);
    }

    /// <summary>The covariance of a point with each of the others, and then with the query.</summary>
    private static void Covariances(
        ReadOnlySpan<Vector128<float>> others,
        Vector128<float> point,
        float reach,
        Span<float> covariance
    )
    {
        Debug.Assert(covariance.Length >= others.Length + 4, "The last vector may reach three places past the end.");

        // Slices of known length spare the loops their bounds checks.
        Span<float> squares = covariance[..others.Length];
        for (int j = 0; j < others.Length; j++)
        {
            Vector128<float> gap = point - others[j];
            squares[j] = Vector128.Sum(gap * gap);
        }

        covariance[others.Length] = Vector128.Sum(point * point);
        Span<Vector128<float>> fours = MemoryMarshal.Cast<float, Vector128<float>>(covariance[..(others.Length + 4)]);
        float perReach = 1 / reach;
        foreach (ref Vector128<float> four in fours)
        {
            four = Decay.Of(Vector128.Sqrt(four) * perReach);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> Dot(ReadOnlySpan<Vector128<float>> a, ReadOnlySpan<Vector128<float>> b)
    {
        Debug.Assert(a.Length == b.Length);

        Vector128<float> sum = Vector128<float>.Zero;
        for (int i = 0; i < a.Length; i++)
        {
            sum += a[i] * b[i];
        }

        return sum;
    }
}
