using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Slf.Core.Kernels;

/// <summary>Arithmetic on one 16 x 16 block of a symmetric matrix, stored row by row. A row is four 128-bit vectors.</summary>
internal static class BlockKernels
{
    public const int Side = 16;
    public const int Entries = Side * Side;

    /// <summary>
    /// Reads a block B once for both of its places in the matrix: rowSums[i] += B[i, ·] ∘ right, whose four lanes the
    /// caller adds up after the last block of the row, and mirrored += Bᵀ left.
    /// </summary>
    public static void MultiplyBothWays(ReadOnlySpan<float> block, ReadOnlySpan<float> left, ReadOnlySpan<float> right, Span<Vector128<float>> rowSums, Span<float> mirrored)
    {
        ReadOnlySpan<Row> rows = MemoryMarshal.Cast<float, Row>(block)[..Side];
        left = left[..Side];
        rowSums = rowSums[..Side];
        Row x = MemoryMarshal.Cast<float, Row>(right)[0];
        ref Row target = ref MemoryMarshal.Cast<float, Row>(mirrored)[0];
        (Vector128<float> a, Vector128<float> b, Vector128<float> c, Vector128<float> d) = (target.A, target.B, target.C, target.D);
        for (int i = 0; i < Side; i++)
        {
            Row row = rows[i];
            var scale = Vector128.Create(left[i]);
            rowSums[i] += row.A * x.A + row.B * x.B + (row.C * x.C + row.D * x.D);
            a = MultiplyAdd(row.A, scale, a);
            b = MultiplyAdd(row.B, scale, b);
            c = MultiplyAdd(row.C, scale, c);
            d = MultiplyAdd(row.D, scale, d);
        }

        target = new Row(a, b, c, d);
    }

    /// <summary>One row of a block: target[j] += Σ_k scales[k] · sources[offsets[k] + j], for j below 16.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddCombination(Span<float> target, ReadOnlySpan<float> scales, ReadOnlySpan<int> offsets, ReadOnlySpan<float> sources)
    {
        ref Row sum = ref MemoryMarshal.Cast<float, Row>(target)[0];
        (Vector128<float> a, Vector128<float> b, Vector128<float> c, Vector128<float> d) = (sum.A, sum.B, sum.C, sum.D);
        for (int k = 0; k < scales.Length; k++)
        {
            ref Row source = ref Unsafe.As<float, Row>(ref MemoryMarshal.GetReference(sources.Slice(offsets[k], Side)));
            var scale = Vector128.Create(scales[k]);
            a = MultiplyAdd(source.A, scale, a);
            b = MultiplyAdd(source.B, scale, b);
            c = MultiplyAdd(source.C, scale, c);
            d = MultiplyAdd(source.D, scale, d);
        }

        sum = new Row(a, b, c, d);
    }

    private static Vector128<float> MultiplyAdd(Vector128<float> x, Vector128<float> y, Vector128<float> sum) => Vector128.MultiplyAddEstimate(x, y, sum);

    private readonly struct Row(Vector128<float> a, Vector128<float> b, Vector128<float> c, Vector128<float> d)
    {
        public readonly Vector128<float> A = a, B = b, C = c, D = d;
    }
}
