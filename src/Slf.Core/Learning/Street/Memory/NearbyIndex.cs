using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Slf.Core.Learning.Street.Memory;

/// <summary>
/// Finds the remembered links whose two ends are nearest to a query's, in bounded time and memory.
/// Links are hashed by their pair of cells at three cell sizes. A full bucket keeps a fixed pseudo-random choice of its
/// links, so the search is approximate; where links are dense enough to fill one size's buckets, a finer size finds
/// them.
/// </summary>
internal sealed class NearbyIndex(LinkMemory memory)
{
    /// <summary>
    /// With <see cref="Ways"/>, 1 MB for each cell size. More would find truer neighbours in a full memory.
    /// </summary>
    private const int Buckets = 1 << 14;
    private const int Ways = 16;

    /// <summary>A bucket this full may have turned links away, and lost some of its own since.</summary>
    private const int CrowdedWays = 14;

    /// <summary>The 2 x 2 cells round each end hold everything within half a cell of it.</summary>
    private const int CellPairs = 16;

    /// <summary>
    /// An entry is (slot + 1) times this odd number, which orders slots at random; 0 is an empty place.
    /// </summary>
    private const uint Scramble = 0x9E3779B1;
    private const uint Unscramble = 0x0E8B2F51;

    /// <summary>New links are placed so many at a time. Their cache misses overlap, which saves two fifths.</summary>
    private const int MostWaitingLinks = 64;

    /// <summary>Each divides a tile, so cells lie in the same places whatever the extent of the site.</summary>
    private static readonly float[] CellPixels = [64 / 40f, 64 / 12f, 16];

    private readonly uint[] _entries = NewEntries();
    private readonly (int BucketStart, uint Entry)[] _waiting = new (int, uint)[CellPixels.Length * MostWaitingLinks];
    private int _waitingCount;

    public void Add(int slot)
    {
        for (int level = 0; level < CellPixels.Length; level++)
        {
            _waiting[_waitingCount] = (BucketStart(level, memory[slot].CellPair(CellPixels[level])), Entry(slot));
            _waitingCount++;
        }

        if (_waitingCount == _waiting.Length)
        {
            PlaceWaiting();
        }
    }

    public void Remove(int slot)
    {
        PlaceWaiting();
        for (int level = 0; level < CellPixels.Length; level++)
        {
            Bucket(level, memory[slot].CellPair(CellPixels[level])).Replace(Entry(slot), 0u);
        }
    }

    /// <summary>
    /// Fills in the nearest links of the same class, nearest first, each with its ends relative to the query's.
    /// Returns how many.
    /// </summary>
    public int Find(in StoredLink link, Span<int> slots, Span<Vector128<float>> offsets)
    {
        PlaceWaiting();
        Vector128<float> query = link.Ends;
        var nearest = new Nearest(slots, stackalloc float[slots.Length], 4 * CellPixels[^1] * CellPixels[^1]);
        Span<uint> entries = stackalloc uint[CellPairs * Ways];
        Span<int> found = stackalloc int[entries.Length];
        Span<float> squares = stackalloc float[entries.Length];

        // A finer size's cells lie within the coarser's, so they add nothing unless a bucket there has overflowed.
        bool isCrowded = true;
        for (int level = CellPixels.Length - 1; level >= 0 && isCrowded; level--)
        {
            // Buckets, and then links, are read in short loops, so that their cache misses overlap. That
            // takes two fifths off a search.
            CopyBuckets(level, query, entries);
            int count = 0;
            isCrowded = false;
            for (int pair = 0; pair < CellPairs; pair++)
            {
                int before = count;
                foreach (uint entry in entries.Slice(pair * Ways, Ways))
                {
                    found[count] = (int)(entry * Unscramble) - 1;
                    count += entry != 0 ? 1 : 0;
                }

                isCrowded |= count - before >= CrowdedWays;
            }

            MeasureSquares(link, found[..count], squares);
            for (int i = 0; i < count; i++)
            {
                nearest.Offer(found[i], squares[i]);
            }
        }

        for (int i = 0; i < nearest.Count; i++)
        {
            offsets[i] = Offset(memory[slots[i]].Ends, query, out _);
        }

        return nearest.Count;
    }

    private static uint Entry(int slot) => (uint)(slot + 1) * Scramble;

    /// <summary>
    /// A new page faults twice if it is read before it is written. Writing first saves a tenth of a log's page faults.
    /// </summary>
    private static uint[] NewEntries()
    {
        uint[] entries = new uint[CellPixels.Length * Buckets * Ways];
        Array.Clear(entries);
        return entries;
    }

    private static int BucketStart(int level, uint cellPair) => (level * Buckets + (int)(cellPair % Buckets)) * Ways;

    /// <summary>The entry replaces the bucket's least, if it is greater. No branch waits for the bucket.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Displace(Span<uint> bucket, uint entry)
    {
        Span<Vector128<uint>> fours = MemoryMarshal.Cast<uint, Vector128<uint>>(bucket);
        Vector128<uint> least = Vector128.Min(Vector128.Min(fours[0], fours[1]), Vector128.Min(fours[2], fours[3]));
        least = Vector128.Min(least, Vector128.Shuffle(least, Vector128.Create(2u, 3, 0, 1)));
        least = Vector128.Min(least, Vector128.Shuffle(least, Vector128.Create(1u, 0, 3, 2)));
        uint waysOfLeast =
            Vector128.Equals(fours[0], least).ExtractMostSignificantBits()
            | Vector128.Equals(fours[1], least).ExtractMostSignificantBits() << 4
            | Vector128.Equals(fours[2], least).ExtractMostSignificantBits() << 8
            | Vector128.Equals(fours[3], least).ExtractMostSignificantBits() << 12;
        bucket[BitOperations.TrailingZeroCount(waysOfLeast)] = Vector128.Max(least, Vector128.Create(entry)).ToScalar();
    }

    /// <summary>A channel is the same both ways, so a link counts in whichever direction brings it nearer.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> Offset(Vector128<float> ends, Vector128<float> query, out float square)
    {
        Vector128<float> forwards = ends - query;
        Vector128<float> backwards = Vector128.Shuffle(ends, Vector128.Create(2, 3, 0, 1)) - query;
        float forwardsSquare = Vector128.Sum(forwards * forwards);
        float backwardsSquare = Vector128.Sum(backwards * backwards);
        square = float.MinNative(forwardsSquare, backwardsSquare);
        return Vector128.ConditionalSelect(
            Vector128.LessThanOrEqual(Vector128.Create(forwardsSquare), Vector128.Create(backwardsSquare)),
            forwards,
            backwards
        );
    }

    private void CopyBuckets(int level, Vector128<float> query, Span<uint> entries)
    {
        Span<uint> tx = stackalloc uint[4];
        Span<uint> rx = stackalloc uint[4];
        Vector128<int> cells = Vector128.ConvertToInt32(
            Vector128.Floor(query * (1 / CellPixels[level]) - Vector128.Create(0.5f))
        );
        for (int corner = 0; corner < 4; corner++)
        {
            tx[corner] = StoredLink.Mix(cells[0] + corner % 2, cells[1] + corner / 2);
            rx[corner] = StoredLink.Mix(cells[2] + corner % 2, cells[3] + corner / 2);
        }

        for (int pair = 0; pair < CellPairs; pair++)
        {
            Bucket(level, tx[pair / 4] + rx[pair % 4]).CopyTo(entries.Slice(pair * Ways, Ways));
        }
    }

    /// <summary>The squared distance of each slot's link from the query. Another class's is out of reach.</summary>
    private void MeasureSquares(in StoredLink query, ReadOnlySpan<int> slots, Span<float> squares)
    {
        ReadOnlySpan<StoredLink> links = memory.Slots;
        Vector128<float> ends = query.Ends;
        for (int i = 0; i < slots.Length; i++)
        {
            ref readonly StoredLink link = ref links[slots[i]];
            Offset(link.Ends, ends, out float square);
            squares[i] = link.IsMast == query.IsMast ? square : float.MaxValue;
        }
    }

    private void PlaceWaiting()
    {
        foreach ((int bucketStart, uint entry) in _waiting.AsSpan(0, _waitingCount))
        {
            Displace(_entries.AsSpan(bucketStart, Ways), entry);
        }

        _waitingCount = 0;
    }

    private Span<uint> Bucket(int level, uint cellPair) => _entries.AsSpan(BucketStart(level, cellPair), Ways);

    /// <summary>The nearest slots so far, sorted by squared distance.</summary>
    private ref struct Nearest(Span<int> slots, Span<float> squares, float limit)
    {
        private readonly Span<int> _slots = slots;
        private readonly Span<float> _squares = squares;
        private float _limit = limit;

        public int Count { get; private set; }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Offer(int slot, float square)
        {
            if (square < _limit && !_slots[..Count].Contains(slot))
            {
                Insert(slot, square);
            }
        }

        private void Insert(int slot, float square)
        {
            Count = Math.Min(Count + 1, _slots.Length);

            // Local spans stay in registers, which saves a third.
            Span<int> slots = _slots[..Count];
            Span<float> squares = _squares[..Count];
            int at = Count - 1;
            for (; at > 0 && squares[at - 1] > square; at--)
            {
                slots[at] = slots[at - 1];
                squares[at] = squares[at - 1];
            }

            _slots[at] = slot;
            _squares[at] = square;
            _limit = Count == _slots.Length ? _squares[^1] : _limit;
        }
    }
}
