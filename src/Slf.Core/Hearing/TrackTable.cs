namespace Slf.Core.Hearing;

/// <summary>The tracks, by key. It is bounded, and a sender that finds it full is not followed.</summary>
internal sealed class TrackTable
{
    /// <summary>A full channel carries 2,000 senders, and an ended track is kept for a while.</summary>
    public const int Capacity = 4096;

    private readonly Dictionary<ulong, int> _slots = new(Capacity);
    private readonly Track[] _tracks = new Track[Capacity];
    private readonly Stack<int> _free = new(Capacity);
    private int _used;

    /// <summary>Every slot that has ever been used, free ones included.</summary>
    public Span<Track> Slots => _tracks.AsSpan(0, _used);

    public ref Track this[int slot] => ref _tracks[slot];

    /// <summary>The track's slot, which is cleared if it is new; -1 if there is no room.</summary>
    public int FindOrAdd(ulong key, out bool isNew)
    {
        isNew = !_slots.TryGetValue(key, out int slot);
        if (!isNew)
        {
            return slot;
        }

        if (!_free.TryPop(out slot))
        {
            if (_used == Capacity)
            {
                return -1;
            }

            slot = _used;
            _used++;
        }

        _slots.Add(key, slot);
        _tracks[slot].Key = key;
        return slot;
    }

    public void Remove(int slot)
    {
        _slots.Remove(_tracks[slot].Key);
        _tracks[slot] = default;
        _free.Push(slot);
    }
}
