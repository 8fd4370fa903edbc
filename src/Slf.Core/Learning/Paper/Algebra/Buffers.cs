using System.Runtime.InteropServices;

namespace Slf.Core.Learning.Paper.Algebra;

/// <summary>Lists as reusable buffers: they grow to the largest batch seen, and allocate nothing after that.</summary>
internal static class Buffers
{
    public static Span<T> AsSpan<T>(this List<T> list) => CollectionsMarshal.AsSpan(list);

    /// <summary>Gives the list this many zeros.</summary>
    public static Span<T> Zeroed<T>(this List<T> list, int count)
    {
        CollectionsMarshal.SetCount(list, count);
        list.AsSpan().Clear();
        return list.AsSpan();
    }

    /// <summary>Appends this many zeros, and returns them.</summary>
    public static Span<T> Extend<T>(this List<T> list, int count)
    {
        CollectionsMarshal.SetCount(list, list.Count + count);
        Span<T> added = list.AsSpan()[^count..];
        added.Clear();
        return added;
    }
}
