using Slf.Core.Geometry;

namespace Slf.Core.Tests.Geometry;

public class GeoPointTests
{
    [Fact]
    public void A_kilometre_eastwards_is_right_to_a_tenth_of_a_millimetre_at_every_latitude()
    {
        for (double latitude = -GeoPoint.MaxLatitude; latitude <= GeoPoint.MaxLatitude; latitude += 0.5)
        {
            var west = new GeoPoint(latitude, 11);
            Assert.Equal(1000, west.DistanceMetres(west.Offset(1000, 0)), tolerance: 1e-4);
        }
    }
}
