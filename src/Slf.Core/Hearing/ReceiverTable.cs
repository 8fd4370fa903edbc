using Slf.Core.Reports;

namespace Slf.Core.Hearing;

/// <summary>
/// The receivers that were heard from lately. The packets that any other one misses are not inferred.
/// </summary>
internal sealed class ReceiverTable
{
    /// <summary>One for each bit of a beacon's masks.</summary>
    public const int Capacity = 64;

    /// <summary>
    /// A receiver keeps its slot until so many reports have passed without one of its own. Fewer would let a crowd
    /// of receivers take each other's slots before anything is known of any.
    /// </summary>
    private const int IdleReports = 4096;

    private readonly Receiver[] _receivers = [.. Enumerable.Range(0, Capacity).Select(slot => new Receiver(slot))];
    private readonly ulong[] _keys = new ulong[Capacity];
    private int _count;
    private int _nextToYield;

    public ReadOnlySpan<Receiver> All => _receivers.AsSpan(0, _count);

    /// <summary>The report's receiver; null if it is new and there is no room.</summary>
    public Receiver? FindOrAdd(in Report report, long serial)
    {
        ulong key = KeyOf(report);
        int slot = _keys.AsSpan(0, _count).IndexOf(key);
        if (slot < 0)
        {
            slot = TakeSlot(serial);
            if (slot < 0)
            {
                return null;
            }

            _keys[slot] = key;
            _receivers[slot].Reset(key, report.RxRadio);
        }

        _receivers[slot].LastSerial = serial;
        return _receivers[slot];
    }

    /// <summary>A receiver without a name is known by its position, to about 5 m. Names' hashes are odd.</summary>
    private static ulong KeyOf(in Report report)
    {
        const double CellsPerDegree = 20_000;
        if (report.RxRadio.IsNamed)
        {
            return report.RxRadio.Hash;
        }

        ulong row = (ulong)((report.Rx.Latitude + 90) * CellsPerDegree);
        ulong column = (ulong)((report.Rx.Longitude + 180) * CellsPerDegree);
        return (row << 32 | column) << 1;
    }

    private int TakeSlot(long serial)
    {
        if (_count < Capacity)
        {
            _count++;
            return _count - 1;
        }

        _nextToYield = (_nextToYield + 1) % Capacity;
        Receiver held = _receivers[_nextToYield];
        bool isPassing = !held.Radio.IsNamed && !held.IsMast && serial - held.LastSerial > Capacity;
        return isPassing || serial - held.LastSerial > IdleReports ? _nextToYield : -1;
    }
}
