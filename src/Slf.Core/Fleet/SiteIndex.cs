using Slf.Core.Geometry;

namespace Slf.Core.Fleet;

/// <summary>Finds the units near a point by a search on latitude, without looking at the whole fleet.</summary>
internal sealed class SiteIndex
{
    private readonly FleetUnit[] _fromSouth;
    private readonly double[] _latitudes;
    private readonly double _widestRadiusMetres;

    public SiteIndex(IEnumerable<FleetUnit> units)
    {
        _fromSouth = [.. units.OrderBy(unit => unit.Site.Centre.Latitude)];
        _latitudes = Array.ConvertAll(_fromSouth, unit => unit.Site.Centre.Latitude);
        _widestRadiusMetres = _fromSouth.Max(unit => unit.Site.RadiusMetres);
    }

    /// <summary>The units whose site comes within a distance of a point, in the order of their names.</summary>
    public List<FleetUnit> Near(GeoPoint point, double metres = 0)
    {
        double degrees = (_widestRadiusMetres + metres + 1) / GeoPoint.MetresPerDegree;
        int found = Array.BinarySearch(_latitudes, point.Latitude - degrees);
        List<FleetUnit> near = [];
        for (
            int i = found < 0 ? ~found : found;
            i < _latitudes.Length && _latitudes[i] <= point.Latitude + degrees;
            i++
        )
        {
            Site site = _fromSouth[i].Site;
            if (site.Centre.DistanceMetres(point) <= site.RadiusMetres + metres)
            {
                near.Add(_fromSouth[i]);
            }
        }

        near.Sort((one, other) => string.CompareOrdinal(one.Name, other.Name));
        return near;
    }
}
