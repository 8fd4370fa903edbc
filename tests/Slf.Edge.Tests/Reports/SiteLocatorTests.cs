using Slf.Core.Geometry;
using Slf.Core.Reports;
using Slf.Edge.Input.Reports;

namespace Slf.Edge.Tests.Reports;

public sealed class SiteLocatorTests
{
    private static readonly Report[] Town = SampleMaps.Town().Reports(2000);

    [Theory]
    [InlineData(3000)]
    [InlineData(30_000)]
    [InlineData(3_000_000)]
    public void Stray_positions_do_not_stretch_the_site(double strayMetres)
    {
        var random = new Random(1);
        Report[] strays =
        [
            .. Town[..40]
                .Select(report =>
                    report with
                    {
                        Tx = report.Tx.Offset(
                            strayMetres * (1 + random.NextDouble()),
                            -strayMetres * random.NextDouble()
                        ),
                    }
                ),
        ];
        Site site = Locate([
                .. strays,
                .. Town,
                .. Enumerable.Repeat(Town[0] with { Tx = default, Rx = default }, 5000),
            ])
            .Extent();
        Assert.All(Town, report => Assert.True(site.Contains(report.Tx) && site.Contains(report.Rx)));
        Assert.InRange(site.RadiusMetres, 170, 230);
    }

    [Fact]
    public void A_distant_receiver_that_hears_many_links_is_kept()
    {
        GeoPoint mast = SampleMaps.Centre.Offset(1500, 0);
        Assert.True(
            Locate([.. Town, .. Town[..100].Select(report => report with { Rx = mast })]).Extent().Contains(mast)
        );
    }

    [Theory]
    [InlineData(0, false)]
    [InlineData(35, true)]
    public void A_far_place_is_a_mast_if_its_links_are_weak_and_else_a_position_that_is_stuck(
        float extraDb,
        bool isKept
    )
    {
        GeoPoint far = SampleMaps.Centre.Offset(15_000, 0);
        Assert.Equal(
            isKept,
            Locate([
                    .. Town,
                    .. Town[..100].Select(report => report with { Tx = far, LossDb = report.LossDb + extraDb }),
                ])
                .Extent()
                .Contains(far)
        );
    }

    [Fact]
    public void The_pixel_is_a_32nd_of_the_median_link_however_long_a_pair_is_parked()
    {
        double median = Town.Select(report => report.Tx.DistanceMetres(report.Rx)).Order().ElementAt(Town.Length / 2);
        Report parked = Town[0] with { Rx = Town[0].Tx.Offset(5, 0) };
        Assert.InRange(
            Locate([.. Town, .. Enumerable.Repeat(parked, 20_000)]).WantedPixelMetres() * 32 / median,
            0.9,
            1.1
        );
    }

    [Fact]
    public void A_long_drive_is_kept_whole_at_a_pixel_that_fits()
    {
        Report[] drive =
        [
            .. Enumerable
                .Range(0, 4000)
                .Select(i => new Report(
                    SampleMaps.Centre.Offset(10 * i, 0),
                    SampleMaps.Centre.Offset(10 * i + 80, 0),
                    90
                )),
        ];
        SiteLocator locator = Locate(drive);
        Site site = locator.Extent();
        Assert.All(drive, report => Assert.True(site.Contains(report.Tx)));
        Assert.InRange(PixelGrid.Covering(site, locator.PixelMetres(site)).PixelMetres, 25, 60);
    }

    [Fact]
    public void A_site_may_straddle_the_180th_meridian()
    {
        GeoPoint Moved(GeoPoint point) =>
            point with
            {
                Longitude = GeoPoint.WrapDegrees(point.Longitude - SampleMaps.Centre.Longitude + 180),
            };
        Assert.InRange(
            Locate([.. Town.Select(report => report with { Tx = Moved(report.Tx), Rx = Moved(report.Rx) })])
                .Extent()
                .RadiusMetres,
            170,
            230
        );
    }

    private static SiteLocator Locate(Report[] reports)
    {
        var locator = new SiteLocator();
        Array.ForEach(reports, report => locator.Add(report));
        return locator;
    }
}
