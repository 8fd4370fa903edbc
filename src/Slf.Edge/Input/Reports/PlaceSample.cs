using System.Runtime.InteropServices;
using Slf.Core.Geometry;

namespace Slf.Edge.Input.Reports;

/// <summary>
/// A small square of ground in which links end. It keeps the first point seen there, roughly how many different links
/// end there, the length of the shortest, and the sum of their losses.
/// </summary>
internal record struct Place(GeoPoint Point, long Links, double ShortestLinkMetres, double LossSumDb);

internal readonly record struct SampledLink(GeoPoint Tx, GeoPoint Rx, double LengthMetres, double LossDb);

/// <summary>
/// A bounded summary of where reports lie: every place, and an even sample of the links between different pairs of
/// places. A pair of parked cars therefore weighs no more than a pair that passed once.
/// </summary>
internal sealed class PlaceSample
{
    /// <summary>A larger sample gives steadier quantiles of length and loss, and takes more memory.</summary>
    private const int MaxLinks = 4096;

    /// <summary>More places keep the squares small over a wider area, and take more memory.</summary>
    private const int MaxPlaces = 32_768;

    /// <summary>The slots of the table that spots repeated links. More slots count fewer repeats as new.</summary>
    private const int RecentLinks = 16_384;

    /// <summary>
    /// Smaller squares outline the site more closely, but count a parked radio's jitter as new links.
    /// </summary>
    private const double FinestPlaceMetres = 8;

    private readonly Dictionary<ulong, SampledLink> _links = new(MaxLinks + 1);
    private readonly ulong[] _recent = new ulong[RecentLinks];
    private Dictionary<ulong, Place> _places = [];

    /// <summary>A link is sampled if its hash is at most this, which halves whenever the sample is full.</summary>
    private ulong _sampledHashes = ulong.MaxValue;

    public IReadOnlyCollection<SampledLink> Links => _links.Values;

    public IReadOnlyCollection<Place> Places => _places.Values;

    /// <summary>How many links were added, not counting repeats of a recent one.</summary>
    public long LinkCount { get; private set; }

    /// <summary>The side of a place, which doubles whenever there are too many.</summary>
    public double PlaceMetres { get; private set; } = FinestPlaceMetres;

    public void Add(GeoPoint tx, GeoPoint rx, double lengthMetres, double lossDb)
    {
        ulong hash = Mix(KeyOf(tx, FinestPlaceMetres) + Mix(KeyOf(rx, FinestPlaceMetres)));
        ref ulong recent = ref _recent[hash % RecentLinks];
        if (recent == hash)
        {
            return;
        }

        recent = hash;
        LinkCount++;
        Visit(new Place(tx, 1, lengthMetres, lossDb));
        Visit(new Place(rx, 1, lengthMetres, lossDb));
        if (hash <= _sampledHashes)
        {
            _links.TryAdd(hash, new SampledLink(tx, rx, lengthMetres, lossDb));
            if (_links.Count > MaxLinks)
            {
                _sampledHashes /= 2;
                foreach (ulong dropped in _links.Keys.Where(key => key > _sampledHashes))
                {
                    _links.Remove(dropped);
                }
            }
        }

        while (_places.Count > MaxPlaces)
        {
            Dictionary<ulong, Place> finer = _places;
            _places = [];
            PlaceMetres *= 2;
            foreach (Place place in finer.Values)
            {
                Visit(place);
            }
        }
    }

    private static ulong KeyOf(GeoPoint point, double sideMetres)
    {
        double perDegree = GeoPoint.MetresPerDegree / sideMetres;
        long row = double.ConvertToIntegerNative<long>((point.Latitude + 90) * perDegree);
        long column = double.ConvertToIntegerNative<long>((point.Longitude + 180) * perDegree);
        return Mix((ulong)(row << 32 | column));
    }

    private static ulong Mix(ulong value)
    {
        ulong high = Math.BigMul(value, 0x9E3779B97F4A7C15, out ulong low);
        return high ^ low;
    }

    private void Visit(in Place visit)
    {
        ref Place place = ref CollectionsMarshal.GetValueRefOrAddDefault(
            _places,
            KeyOf(visit.Point, PlaceMetres),
            out bool known
        );
        if (!known)
        {
            place = visit;
            return;
        }

        place.Links += visit.Links;
        place.ShortestLinkMetres = double.MinNative(place.ShortestLinkMetres, visit.ShortestLinkMetres);
        place.LossSumDb += visit.LossSumDb;
    }
}
