using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Slf.Core.Kernels;

/// <summary>
/// The pixels that one link crosses, and the length of link in each.
///
/// Along its longer axis the link passes one column of pixels after another. The piece in a column is shared between
/// the two pixels whose centres lie either side of the piece's middle, in proportion to nearness. The weights add up
/// to the link's length, and change smoothly as its ends move. Four columns are worked at once.
/// </summary>
internal sealed class LineWindow(int width, int height, int stride)
{
    /// <summary>How far from the raster's edge a link must stay: the last vector may reach three columns past its end.</summary>
    public const int MarginPixels = 4;

    private readonly Columns[] _groups = new Columns[Math.Max(width, height) / 4 + 1];
    private int _count;
    private nint _across;

    /// <summary>About how many groups of four columns a link with these ends (x, y, x, y) crosses.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int GroupsOf(Vector128<float> ends)
    {
        Vector128<int> cells = Vector128.ConvertToInt32Native(ends);
        Vector128<int> spans = Vector128.Abs(cells - Vector128.Shuffle(cells, Vector128.Create(2, 3, 0, 1)));
        return (Vector128.Max(spans, Vector128.Shuffle(spans, Vector128.Create(1))).ToScalar() >> 2) + 1;
    }

    /// <summary>Sets the window to a link, in pixel coordinates.</summary>
    public void Trace(float x0, float y0, float x1, float y1)
    {
        Vector128<float> ends = Vector128.Create(x0, y0, x1, y1);
        if (!Vector128.GreaterThanOrEqualAll(ends, Vector128.Create((float)MarginPixels))
            || !Vector128.LessThanAll(ends, Vector128.Create((float)width, height, width, height) - Vector128.Create((float)MarginPixels)))
        {
            ThrowOutside();
        }

        // Put the longer axis first and the lower end first. Links come in no order, so branches here would mispredict.
        Vector128<int> steep = Vector128.GreaterThan(Vector128.Create(MathF.Abs(y1 - y0)), Vector128.Create(MathF.Abs(x1 - x0))).AsInt32();
        ends = Vector128.ConditionalSelect(steep.AsSingle(), Vector128.Shuffle(ends, Vector128.Create(1, 0, 3, 2)), ends);
        Vector128<float> backwards = Vector128.GreaterThan(Vector128.Shuffle(ends, Vector128<int>.Zero), Vector128.Shuffle(ends, Vector128.Create(2)));
        ends = Vector128.ConditionalSelect(backwards, Vector128.Shuffle(ends, Vector128.Create(2, 3, 0, 1)), ends);
        Vector128<int> along = Vector128.ConditionalSelect(steep, Vector128.Create(stride), Vector128<int>.One);
        Vector128<int> across = Vector128.Create(stride + 1) - along;

        float slope = (ends[3] - ends[1]) / float.MaxNative(ends[2] - ends[0], 1e-6f);
        int first = float.ConvertToIntegerNative<int>(ends[0]);
        _count = ((float.ConvertToIntegerNative<int>(ends[2]) - first) >> 2) + 1;
        _across = across.ToScalar();

        Vector128<float> start = Vector128.Create(ends[0]);
        Vector128<float> end = Vector128.Create(ends[2]);
        Vector128<float> startRow = Vector128.Create(ends[1] - 0.5f);
        Vector128<float> stretch = Vector128.Create(MathF.Sqrt(1 + slope * slope));
        Vector128<float> rise = Vector128.Create(slope);
        Vector128<int> firstColumns = Vector128.Create(first) + Vector128<int>.Indices;
        Vector128<float> column = Vector128.ConvertToSingle(firstColumns);
        Vector128<int> columnOffset = firstColumns * along;
        foreach (ref Columns group in _groups.AsSpan(0, _count))
        {
            Vector128<float> from = Vector128.MinNative(Vector128.MaxNative(column, start), end);
            Vector128<float> to = Vector128.MinNative(column + Vector128<float>.One, end);
            Vector128<float> y = startRow + rise * ((from + to) * 0.5f - start);
            Vector128<int> row = Vector128.ConvertToInt32Native(y);
            Vector128<float> length = (to - from) * stretch;
            Vector128<float> far = (y - Vector128.ConvertToSingle(row)) * length;
            group.Offsets = columnOffset + row * across;
            group.Near = length - far;
            group.Far = far;
            column += Vector128.Create(4f);
            columnOffset += along << 2;
        }
    }

    /// <summary>The line integral of a raster along the link, with lengths in pixels.</summary>
    public float Integrate(ReadOnlySpan<float> raster)
    {
        ref float near = ref Origin(raster);
        ref float far = ref Unsafe.Add(ref near, _across);
        Vector128<float> sum = Vector128<float>.Zero;
        foreach (ref Columns group in _groups.AsSpan(0, _count))
        {
            ref uint offsets = ref Unsafe.As<Vector128<int>, uint>(ref group.Offsets);
            nuint a = offsets, b = Unsafe.Add(ref offsets, 1), c = Unsafe.Add(ref offsets, 2), d = Unsafe.Add(ref offsets, 3);
            sum += Load(ref near, a, b, c, d) * group.Near + Load(ref far, a, b, c, d) * group.Far;
        }

        return Vector128.Sum(sum);
    }

    /// <summary>The transpose of <see cref="Integrate"/>: adds the amount, times its weight, to each pixel.</summary>
    public void Spread(Span<float> raster, float amount)
    {
        ref float near = ref Origin(raster);
        ref float far = ref Unsafe.Add(ref near, _across);
        foreach (ref Columns group in _groups.AsSpan(0, _count))
        {
            ref uint offsets = ref Unsafe.As<Vector128<int>, uint>(ref group.Offsets);
            nuint a = offsets, b = Unsafe.Add(ref offsets, 1), c = Unsafe.Add(ref offsets, 2), d = Unsafe.Add(ref offsets, 3);
            Vector128<float> nearSum = Load(ref near, a, b, c, d) + group.Near * amount;
            Vector128<float> farSum = Load(ref far, a, b, c, d) + group.Far * amount;
            Store(nearSum, ref near, a, b, c, d);
            Store(farSum, ref far, a, b, c, d);
        }
    }

    private static void ThrowOutside() => throw new ArgumentException("The link is too near the edge of the raster.");

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> Load(ref float origin, nuint a, nuint b, nuint c, nuint d) =>
        Vector128.Create(Unsafe.Add(ref origin, a), Unsafe.Add(ref origin, b), Unsafe.Add(ref origin, c), Unsafe.Add(ref origin, d));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store(Vector128<float> values, ref float origin, nuint a, nuint b, nuint c, nuint d)
    {
        Unsafe.Add(ref origin, a) = values[0];
        Unsafe.Add(ref origin, b) = values[1];
        Unsafe.Add(ref origin, c) = values[2];
        Unsafe.Add(ref origin, d) = values[3];
    }

    /// <summary>This check and the one in <see cref="Trace"/> are what keep the unchecked reads within the raster.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref float Origin(ReadOnlySpan<float> raster) => ref MemoryMarshal.GetReference(raster[..(stride * height)]);

    private struct Columns
    {
        public Vector128<int> Offsets;
        public Vector128<float> Near;
        public Vector128<float> Far;
    }
}
