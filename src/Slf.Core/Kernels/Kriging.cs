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

    /// <summary>The room that <see cref="Distances"/> needs, which is a whole number of vectors.</summary>
    public const int MostDistances = MostPoints * (MostPoints + 1) / 2;

    /// <summary>
    /// Writes each point's distance from the query, and then from every later point. Sharing them among the reaches
    /// takes a quarter off the tuner's kriging.
    /// </summary>
    /// <param name="points">Up to <see cref="MostPoints"/> positions in four dimensions, relative to the query.</param>
    /// <param name="distances">Has room for <see cref="MostDistances"/>.</param>
    public static void Distances(ReadOnlySpan<Vector128<float>> points, Span<float> distances)
    {
        int filled = 0;
        for (int i = 0; i < points.Length; i++)
        {
            Vector128<float> point = points[i];
            distances[filled] = Vector128.Sum(point * point);

            // Slices of known length spare the loop its bounds checks.
            ReadOnlySpan<Vector128<float>> later = points[(i + 1)..];
            Span<float> squares = distances.Slice(filled + 1, later.Length);
            for (int j = 0; j < later.Length; j++)
            {
                Vector128<float> gap = point - later[j];
                squares[j] = Vector128.Sum(gap * gap);
            }

            filled += 1 + later.Length;
        }

        foreach (ref Vector128<float> four in Fours(distances, points.Length))
        {
            four = Vector128.Sqrt(four);
        }
    }

    /// <summary>
    /// With K + noise I = L Lᵀ, the estimate at the query is (L⁻¹k)·(L⁻¹y), and the share of the variance that the
    /// points leave unexplained is 1 - ‖L⁻¹k‖². L⁻¹k and L⁻¹y are worked as two more rows of L.
    /// The entries of a column do not wait for each other, so going by columns is up to a third faster than by rows.
    /// </summary>
    /// <param name="distances">What <see cref="Distances"/> wrote.</param>
    /// <param name="values">The value at each point.</param>
    /// <param name="reach">The distance at which the covariance falls to 1/e.</param>
    /// <param name="noise">
    /// The variance of a value's noise, relative to the signal's. Each lane is solved apart.
    /// </param>
    public static (Vector128<float> Estimate, Vector128<float> Unexplained) Solve(
        ReadOnlySpan<float> distances,
        ReadOnlySpan<float> values,
        float reach,
        Vector128<float> noise
    )
    {
        int count = values.Length;
        Debug.Assert(count <= MostPoints);
        Debug.Assert(reach > 0);
        Debug.Assert(Vector128.GreaterThanAll(noise, Vector128<float>.Zero), "Noise keeps K positive definite.");

        Span<float> covariances = stackalloc float[MostDistances];
        distances.CopyTo(covariances);
        float perReach = 1 / reach;
        foreach (ref Vector128<float> four in Fours(covariances, count))
        {
            four = Decay.Of(four * perReach);
        }

        // Row i of L starts at i (i - 1) / 2, without its diagonal.
        Span<Vector128<float>> lower = stackalloc Vector128<float>[count * (count - 1) / 2];
        Span<Vector128<float>> toQuery = stackalloc Vector128<float>[count];
        Span<Vector128<float>> whitened = stackalloc Vector128<float>[count];
        Vector128<float> estimate = Vector128<float>.Zero;
        Vector128<float> unexplained = Vector128<float>.One;
        for (int column = 0; column < count; column++)
        {
            int rowStart = column * (column - 1) / 2;
            ReadOnlySpan<Vector128<float>> pivotRow = lower.Slice(rowStart, column);
            Vector128<float> diagonal = Vector128<float>.One + noise - Dot(pivotRow, pivotRow);
            Vector128<float> scale = Vector128<float>.One / Vector128.Sqrt(diagonal);
            for (int below = 1; below < count - column; below++)
            {
                rowStart += column + below - 1;
                Vector128<float> explained = Dot(lower.Slice(rowStart, column), pivotRow);
                lower[rowStart + column] = (Vector128.Create(covariances[below]) - explained) * scale;
            }

            toQuery[column] = (Vector128.Create(covariances[0]) - Dot(toQuery[..column], pivotRow)) * scale;
            whitened[column] = (Vector128.Create(values[column]) - Dot(whitened[..column], pivotRow)) * scale;
            covariances = covariances[(count - column)..];
            estimate += toQuery[column] * whitened[column];
            unexplained -= toQuery[column] * toQuery[column];
        }

        return (estimate, unexplained);
    }

    /// <summary>The vectors that hold the distances among so many points and the query.</summary>
    private static Span<Vector128<float>> Fours(Span<float> pairs, int points) =>
        MemoryMarshal.Cast<float, Vector128<float>>(pairs)[..((points * (points + 1) / 2 + 3) / 4)];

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
