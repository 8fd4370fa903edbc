using System.Numerics;
using Slf.Core.Geometry;
using Slf.Core.Learning.Street.Memory;
using Slf.Core.Maps;

namespace Slf.Core.Learning.Street.Model;

/// <summary>
/// Where the fixed receivers stand, in pixels. A link is a mast's by its ends, whatever names it gives.
/// </summary>
internal sealed class MastTable(PixelGrid grid)
{
    /// <summary>In a full table, the mast that was heard from longest ago makes room.</summary>
    private const int Capacity = 16;

    /// <summary>A mast that is reported this near a known one is the same: its position may come from GNSS.</summary>
    private const float WanderMetres = 6;

    private readonly float _antennaPixels = (float)(StreetChance.MastMetres / grid.PixelMetres);
    private readonly float _wanderPixels = (float)(WanderMetres / grid.PixelMetres);
    private readonly Vector2[] _places = new Vector2[Capacity];
    private readonly long[] _lastSerials = new long[Capacity];
    private int _count;

    public ReadOnlySpan<Vector2> All => _places.AsSpan(0, _count);

    /// <summary>
    /// Makes a link a mast's if one of its ends is at an antenna. That end becomes the receiver, and the mast's gain is
    /// then in its end terms, not its radio's.
    /// </summary>
    public void Classify(ref StoredLink link)
    {
        Link ends = link.Link;
        if (IndexAt(new Vector2(ends.RxX, ends.RxY), _antennaPixels) >= 0)
        {
            link.IsMast = true;
            link.RxRadio = 0;
        }
        else if (IndexAt(new Vector2(ends.TxX, ends.TxY), _antennaPixels) >= 0)
        {
            link.IsMast = true;
            link.Link = ends.Reversed;
            link.TxRadio = 0;
            link.RxRadio = 0;
        }
    }

    /// <summary>The mast that a receiver here is, allowing for its wandering; -1 if there is none.</summary>
    public int IndexNear(float x, float y) => IndexAt(new Vector2(x, y), _wanderPixels);

    /// <summary>Notes a report from a mast. True if no mast was known there.</summary>
    public bool Note(float x, float y, long serial)
    {
        var place = new Vector2(x, y);
        int index = IndexNear(x, y);
        bool isNew = index < 0;
        if (isNew)
        {
            index =
                _count < Capacity ? _count : System.Numerics.Tensors.TensorPrimitives.IndexOfMin<long>(_lastSerials);
            _count = Math.Max(_count, index + 1);
        }

        _places[index] = place;
        _lastSerials[index] = serial;
        return isNew;
    }

    public void Save(BinaryWriter writer)
    {
        writer.Write(_count);
        writer.WriteAll(All);
        writer.WriteAll<long>(_lastSerials.AsSpan(0, _count));
    }

    public void Load(StateReader reader)
    {
        _count = reader.ReadCount(Capacity);
        reader.ReadAll(_places.AsSpan(0, _count));
        reader.ReadAll(_lastSerials.AsSpan(0, _count));
        foreach (Vector2 place in All)
        {
            bool isInside = place.X >= 1 && place.Y >= 1 && place.X < grid.Width - 1 && place.Y < grid.Height - 1;
            StateIo.Require(isInside, "a mast stands off the map");
        }
    }

    private int IndexAt(Vector2 place, float reachPixels)
    {
        for (int index = 0; index < _count; index++)
        {
            if (Vector2.DistanceSquared(_places[index], place) <= reachPixels * reachPixels)
            {
                return index;
            }
        }

        return -1;
    }
}
