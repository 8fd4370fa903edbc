using CsCheck;
using Slf.Core.Geometry;

namespace Slf.Core.Tests.Geometry;

public class PixelGridTests
{
    private static readonly Gen<GeoPoint> Anywhere = Gen.Select(
        Gen.Int[-8000, 8000],
        Gen.OneOf(Gen.Int[-18000, 18000], Gen.Int[-1, 1].Select(side => side * 18000)),
        (lat, lon) => new GeoPoint(lat / 100.0, lon / 100.0)
    );

    [Fact]
    public void A_pixel_falls_in_the_tile_that_the_slippy_map_formula_names()
    {
        var munich = new GeoPoint(48.13721, 11.57542);
        PixelGrid grid = PixelGrid.Covering(new Site(munich, 500), 4);
        (double x, double y) = grid.ToPixel(munich);
        double tiles = 1 << 17;
        double latitude = double.DegreesToRadians(munich.Latitude);
        Assert.Equal(
            new TileKey(
                17,
                (int)((munich.Longitude + 180) / 360 * tiles),
                (int)((1 - Math.Log(Math.Tan(latitude) + 1 / Math.Cos(latitude)) / Math.PI) / 2 * tiles)
            ),
            grid.KeyAt((int)x / 64, (int)y / 64)
        );
        Assert.Equal(3.19, grid.PixelMetres, 0.01);
    }

    [Fact]
    public void A_site_lies_within_its_grid_anywhere_on_earth_and_pixels_are_ground_metres() =>
        Gen.Select(Anywhere, Gen.Int[0, 359])
            .Check(
                (centre, bearing) =>
                {
                    PixelGrid grid = PixelGrid.Covering(new Site(centre, 1000), 4);
                    (double north, double east) = Math.SinCos(double.DegreesToRadians(bearing));
                    GeoPoint rim = centre.Offset(1000 * east, 1000 * north);
                    (double x, double y) = grid.ToPixel(rim);
                    Assert.InRange(x, PixelGrid.MarginPixels - 1, grid.Width - PixelGrid.MarginPixels + 1);
                    Assert.InRange(y, PixelGrid.MarginPixels - 1, grid.Height - PixelGrid.MarginPixels + 1);
                    Assert.Equal(1000, grid.ToLink(centre, rim).LengthPixels * grid.PixelMetres, 2.0);
                    Assert.Equal(0, grid.ToGeo(x, y).DistanceMetres(rim), 0.001);
                    Assert.Equal(
                        (int)y / 64 * grid.TileColumns + (int)x / 64,
                        grid.IndexOf(grid.KeyAt((int)x / 64, (int)y / 64))
                    );
                }
            );

    [Fact]
    public void A_site_too_large_for_its_pixel_is_refused_with_a_pixel_that_fits()
    {
        var site = new Site(new GeoPoint(48, 11), 20_000);
        double fitting = PixelGrid.FinestPixelMetres(site);
        Assert.Contains(
            $"{fitting:0.##} m or more",
            Assert.Throws<MapSizeException>(() => PixelGrid.Covering(site, 4)).Message
        );
        Assert.True(PixelGrid.Covering(site, fitting).IsValid);
    }
}
