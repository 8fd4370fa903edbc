namespace Slf.Core.Learning.Street.Memory;

/// <summary>
/// Chooses reports to keep from the learner for a while, so that it can be tested on links that it has not seen.
/// Reports come in bursts from one place, so some are held singly, like a question about a well-known place, and some
/// in runs, like a question about a new one. No part of the memory may hold many, so parked cars do not decide the
/// tests.
/// </summary>
internal sealed class Holdout(LinkMemory memory)
{
    /// <summary>More held links give steadier tests, but are missing from the map until they are released.</summary>
    private const int Capacity = 1536;

    /// <summary>One pair of places may supply one held link in 32.</summary>
    private const int MostInPart = 48;

    /// <summary>A longer run is more like a question about a new place, but gives fewer independent tests.</summary>
    private const int RunReports = 64;

    /// <summary>A map this small needs every link that it has.</summary>
    private const int LeastLinks = 256;

    private readonly Queue<(int Slot, long Serial)> _held = new(Capacity);
    private readonly byte[] _inPart = new byte[LinkMemory.Parts];

    /// <summary>
    /// Reports since the present cycle began: a run is held, then single reports among those that are learned.
    /// </summary>
    private int _sinceRun;

    public int Count => _held.Count;

    public bool IsFull => _held.Count == Capacity;

    /// <summary>Says whether the next report is to be held. If so, <see cref="Hold"/> must follow.</summary>
    public bool Wants(int part)
    {
        if (memory.Count < LeastLinks)
        {
            return false;
        }

        // One report in 3 is held at first, so that even a short drive gives several runs. A test costs as much as
        // learning 20 reports, so that falls to one in 48 by 12,000 links.
        float size = memory.Count / 1700f;
        int oneIn = (int)Math.Clamp(size * size, 3, 48);
        _sinceRun = _sinceRun >= RunReports * oneIn * 3 / 2 ? 0 : _sinceRun + 1;
        return (_sinceRun < RunReports || _sinceRun % (3 * oneIn) == 0) && _inPart[part] < MostInPart;
    }

    public void Hold(int slot)
    {
        _held.Enqueue((slot, memory[slot].Serial));
        _inPart[LinkMemory.PartOf(memory[slot])]++;
    }

    /// <summary>Notes that a held link is leaving, to be learned or forgotten.</summary>
    public void Leave(int slot) => _inPart[LinkMemory.PartOf(memory[slot])]--;

    /// <summary>The slot of the link held longest, or -1 if that one has since been forgotten.</summary>
    public int TakeOldest()
    {
        (int slot, long serial) = _held.Dequeue();
        return memory[slot].State == LinkState.Held && memory[slot].Serial == serial ? slot : -1;
    }
}
