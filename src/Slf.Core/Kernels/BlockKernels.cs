using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Slf.Core.Kernels;

/// <summary>
/// Arithmetic on one 16 x 16 block of a symmetric matrix, stored row by row. A row is four 128-bit vectors.
/// </summary>
internal static class BlockKernels
{
    public const int Side = 16;
    public const int Entries = Side * Side;

    /// <summary>
    /// Reads a block B once for both of its places in the matrix: rowSums[i] += B[i, ·] ∘ right, whose four lanes the
    /// caller adds up after the last block of the row, and mirrored += Bᵀ left.
    /// </summary>
    public static void MultiplyBothWays(
        ReadOnlySpan<float> block,
        ReadOnlySpan<float> left,
        ReadOnlySpan<float> right,
        Span<Vector128<float>> rowSums,
        Span<float> mirrored
    )
    {
        Debug.Assert(block.Length == Entries);
        Debug.Assert(left.Length == Side && right.Length == Side);
        Debug.Assert(rowSums.Length == Side && mirrored.Length == Side);
        Debug.Assert(!mirrored.Overlaps(left) && !mirrored.Overlaps(right));

        ReadOnlySpan<Row> rows = MemoryMarshal.Cast<float, Row>(block)[..Side];
        left = left[..Side];
        rowSums = rowSums[..Side];
        Row x = MemoryMarshal.Cast<float, Row>(right)[0];
        ref Row target = ref MemoryMarshal.Cast<float, Row>(mirrored)[0];
        Vector128<float> a = target.A;
        Vector128<float> b = target.B;
        Vector128<float> c = target.C;
        Vector128<float> d = target.D;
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

    /// <summary>B += u xᵀ + v yᵀ. Two products at a time are as many as fit the sixteen registers of x64.</summary>
    public static void AddTwoProducts(
        Span<float> block,
        ReadOnlySpan<float> u,
        ReadOnlySpan<float> x,
        ReadOnlySpan<float> v,
        ReadOnlySpan<float> y
    )
    {
        Debug.Assert(block.Length == Entries);
        Debug.Assert(u.Length >= Side && x.Length >= Side);
        Debug.Assert(v.Length >= Side && y.Length >= Side);

        Span<Row> rows = MemoryMarshal.Cast<float, Row>(block)[..Side];
        u = u[..Side];
        v = v[..Side];
        Row first = MemoryMarshal.Cast<float, Row>(x)[0];
        Row second = MemoryMarshal.Cast<float, Row>(y)[0];
        for (int i = 0; i < Side; i++)
        {
            ref Row row = ref rows[i];
            Vector128<float> ui = Vector128.Create(u[i]);
            Vector128<float> vi = Vector128.Create(v[i]);
            row.A = MultiplyAdd(first.A, ui, MultiplyAdd(second.A, vi, row.A));
            row.B = MultiplyAdd(first.B, ui, MultiplyAdd(second.B, vi, row.B));
            row.C = MultiplyAdd(first.C, ui, MultiplyAdd(second.C, vi, row.C));
            row.D = MultiplyAdd(first.D, ui, MultiplyAdd(second.D, vi, row.D));
        }
    }

    private static Vector128<float> MultiplyAdd(Vector128<float> x, Vector128<float> y, Vector128<float> sum) =>
        Vector128.MultiplyAddEstimate(x, y, sum);

    private struct Row(Vector128<float> a, Vector128<float> b, Vector128<float> c, Vector128<float> d)
    {
        public Vector128<float> A = a;
        public Vector128<float> B = b;
        public Vector128<float> C = c;
        public Vector128<float> D = d;
    }
}
