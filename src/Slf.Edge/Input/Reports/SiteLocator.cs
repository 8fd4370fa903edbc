using MathNet.Numerics.Statistics;
using Slf.Core.Geometry;
using Slf.Core.Reports;

namespace Slf.Edge.Input.Reports;

/// <summary>
/// Finds the site and the pixel size that suit some reports, in memory that does not grow with their number.
/// </summary>
internal sealed class SiteLocator
{
    /// <summary>More pixels show smaller obstacles, but each link costs more and the map needs more reports.</summary>
    private const double PixelsPerMedianLink = 32;

    /// <summary>Room round the reports for links that are asked about later.</summary>
    private const double Margin = 1.1;

    /// <summary>No radio link is longer, so one end of such a report is a failed position fix.</summary>
    public const double LongestLinkMetres = 50_000;

    /// <summary>
    /// A place where this many different links end holds a real radio, since a failed fix lands somewhere new each
    /// time. Fewer would let strays widen the site, and more would leave out radios that are seldom heard.
    /// </summary>
    private const int LinksOfARadio = 8;

    private readonly PlaceSample _sample = new();

    /// <summary>
    /// The daemon's rule: the default radius round the median of its first reports, of which there is at least one.
    /// </summary>
    public static Site AroundMedian(IEnumerable<Report> reports) =>
        Site.Located(
            Median([.. reports.SelectMany(report => (GeoPoint[])[report.Tx, report.Rx])]),
            Site.DefaultRadiusMetres
        );

    /// <summary>False until a report of a possible length has been added.</summary>
    public bool HasReports => _sample.Links.Count > 0;

    public void Add(in Report report)
    {
        double lengthMetres = report.Tx.DistanceMetres(report.Rx);
        if (lengthMetres <= LongestLinkMetres)
        {
            _sample.Add(report.Tx, report.Rx, lengthMetres, report.LossDb);
        }
    }

    /// <summary>Near 1/32 of the median link, and no finer than the site allows.</summary>
    public double PixelMetres(Site site) => Math.Max(WantedPixelMetres(), PixelGrid.FinestPixelMetres(site));

    /// <summary>The disc round every report that is not a stray, with a margin.</summary>
    public Site Extent()
    {
        GeoPoint[] ends = [.. _sample.Links.SelectMany(link => (GeoPoint[])[link.Tx, link.Rx])];
        GeoPoint median = Median(ends);
        double usualLinkMetres = Quantile(_sample.Links.Select(link => link.LengthMetres), 0.9);

        // The core is limited to a few times the median distance, so that a second town in the log stays outside it.
        double[] distances = [.. ends.Select(median.DistanceMetres)];
        double coreMetres = Math.Max(
            Math.Min(Quantile(distances, 0.9), 4 * Quantile(distances, 0.5) + usualLinkMetres),
            Site.MinRadiusMetres
        );
        double usualLossDb = Quantile(_sample.Links.Select(link => link.LossDb), 0.5);

        // A site of up to this radius still gets the pixel size that is wanted.
        double freeMetres = WantedPixelMetres() * TileKey.Size * (PixelGrid.MaxTilesAcross - 2) / 2;
        double reachMetres = coreMetres;
        List<GeoPoint> kept = [];
        IEnumerable<(Place Place, double Metres)> places = _sample.Places.Select(place =>
            (place, median.DistanceMetres(place.Point))
        );
        foreach ((Place place, double metres) in places.OrderBy(pair => pair.Metres))
        {
            // An outskirt adjoins what is kept and has links of a usual length. A distant radio is kept if that costs
            // no resolution, or if it takes part in a hundredth of the links and they are as weak as their length
            // suggests. That rules out a stuck position fix, whose links look long but are as strong as short ones.
            bool isWeak =
                place.LossSumDb / place.Links
                >= usualLossDb + 10 * Math.Log10(place.ShortestLinkMetres / Math.Max(usualLinkMetres, 1));
            bool isOutskirt =
                metres <= reachMetres + Math.Max(coreMetres, reachMetres / 2)
                && place.ShortestLinkMetres <= 2 * usualLinkMetres;
            bool isRadio =
                place.Links >= LinksOfARadio
                && place.ShortestLinkMetres >= (metres - reachMetres) / 2
                && (metres <= freeMetres || (isWeak && place.Links >= _sample.LinkCount / 100));
            if (
                kept.Count == 0
                || metres <= 2 * coreMetres
                || ((isOutskirt || isRadio) && metres <= Site.MaxRadiusMetres)
            )
            {
                kept.Add(place.Point);
                reachMetres = isOutskirt ? Math.Max(reachMetres, metres) : reachMetres;
            }
        }

        return Enclose(kept);
    }

    private static double Quantile(IEnumerable<double> values, double share)
    {
        double[] all = [.. values];
        return ArrayStatistics.OrderStatisticInplace(all, (int)(share * all.Length) + 1);
    }

    /// <summary>
    /// Longitudes are ranked from a point among them, so that a site may straddle the 180th meridian.
    /// </summary>
    private static GeoPoint Median(GeoPoint[] points)
    {
        double latitude = Quantile(points.Select(point => point.Latitude), 0.5);
        double from = Array.Find(points, point => point.Latitude == latitude).Longitude;
        double eastDegrees = Quantile(points.Select(point => GeoPoint.WrapDegrees(point.Longitude - from)), 0.5);
        return new GeoPoint(latitude, GeoPoint.WrapDegrees(from + eastDegrees));
    }

    public double WantedPixelMetres() =>
        HasReports
            ? Math.Max(Quantile(_sample.Links.Select(link => link.LengthMetres), 0.5) / PixelsPerMedianLink, 0.25)
            : PixelGrid.DefaultPixelMetres;

    private Site Enclose(List<GeoPoint> points)
    {
        (double East, double North)[] offsets = [.. points.Select(point => point.MetresFrom(points[0]))];
        GeoPoint middle = points[0]
            .Offset(
                (offsets.Min(offset => offset.East) + offsets.Max(offset => offset.East)) / 2,
                (offsets.Min(offset => offset.North) + offsets.Max(offset => offset.North)) / 2
            );
        var centre = new GeoPoint(Math.Round(middle.Latitude, 6), Math.Round(middle.Longitude, 6));
        double radiusMetres = Math.Ceiling(points.Max(centre.DistanceMetres) * Margin + 2 * _sample.PlaceMetres);
        return Site.Located(centre, Math.Clamp(radiusMetres, Site.MinRadiusMetres, Site.MaxRadiusMetres));
    }
}
