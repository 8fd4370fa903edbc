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
    /// points leave unexplained is 1 - ‖L⁻¹k‖². Both solves are done row by row, during the factorisation.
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

        Span<Vector128<float>> lower = stackalloc Vector128<float>[count * (count + 1) / 2];
        Span<Vector128<float>> toQuery = stackalloc Vector128<float>[count];
        Span<Vector128<float>> whitened = stackalloc Vector128<float>[count];
        Span<float> covariance = stackalloc float[MostPoints + 4];
        Vector128<float> estimate = Vector128<float>.Zero;
        Vector128<float> unexplained = Vector128<float>.One;
        int rowStart = 0;
        for (int i = 0; i < count; i++)
        {
            Covariances(points[..i], points[i], reach, covariance);
            Span<Vector128<float>> row = lower.Slice(rowStart, i + 1);
            Vector128<float> diagonal = Vector128<float>.One + noise;
            Vector128<float> k = Vector128.Create(covariance[i]);
            Vector128<float> y = Vector128.Create(values[i]);
            int otherStart = 0;
            for (int j = 0; j < i; j++)
            {
                // A row's last place holds the reciprocal of its diagonal.
                Vector128<float> entry =
                    (Vector128.Create(covariance[j]) - Dot(row[..j], lower.Slice(otherStart, j)))
                    * lower[otherStart + j];
                row[j] = entry;
                diagonal -= entry * entry;
                k -= entry * toQuery[j];
                y -= entry * whitened[j];
                otherStart += j + 1;
            }

            row[i] = Vector128<float>.One / Vector128.Sqrt(diagonal);
            toQuery[i] = k * row[i];
            whitened[i] = y * row[i];
            estimate += toQuery[i] * whitened[i];
            unexplained -= toQuery[i] * toQuery[i];
            rowStart += i + 1;
        }

        return (estimate, unexplained);
    }

    /// <summary>The covariance of a point with each earlier one, and then with the query.</summary>
    private static void Covariances(
        ReadOnlySpan<Vector128<float>> earlier,
        Vector128<float> point,
        float reach,
        Span<float> covariance
    )
    {
        Debug.Assert(covariance.Length >= earlier.Length + 4, "The last vector may reach three places past the end.");

        // Slices of known length spare the loops their bounds checks.
        Span<float> squares = covariance[..earlier.Length];
        for (int j = 0; j < earlier.Length; j++)
        {
            Vector128<float> gap = point - earlier[j];
            squares[j] = Vector128.Sum(gap * gap);
        }

        covariance[earlier.Length] = Vector128.Sum(point * point);
        Span<Vector128<float>> fours = MemoryMarshal.Cast<float, Vector128<float>>(covariance[..(earlier.Length + 4)]);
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
