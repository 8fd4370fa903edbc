namespace Slf.Core.Learning.Street.Memory;

/// <summary>Tells a survey, whose links end at a few fixed stations, from links between moving radios.</summary>
internal static class FixedEnds
{
    private const int SampledLinks = 256;

    /// <summary>So many of the sampled ends at the very same place are a station. Fewer happen on a grid.</summary>
    private const int LeastEnds = 5;

    /// <summary>A survey may have a few stray links. Less would take in a junction with forwarding vehicles.</summary>
    private const float LeastShare = 0.9f;

    /// <summary>True if nearly all remembered links have an end at a station.</summary>
    public static bool AreTheRule(ReadOnlySpan<StoredLink> slots)
    {
        Span<uint> places = stackalloc uint[2 * SampledLinks];
        int count = 0;
        for (int slot = 0; slot < slots.Length; slot += 1 + slots.Length / SampledLinks)
        {
            if (slots[slot].State != LinkState.Free)
            {
                places[count] = slots[slot].TxPlace;
                places[count + 1] = slots[slot].RxPlace;
                count += 2;
            }
        }

        Span<uint> left = places[..count];
        left.Sort();
        int fixedEnds = 0;
        while (!left.IsEmpty)
        {
            int same = left.IndexOfAnyExcept(left[0]) is >= 0 and int next ? next : left.Length;
            fixedEnds += same >= LeastEnds ? same : 0;
            left = left[same..];
        }

        return fixedEnds > LeastShare * count / 2;
    }
}
