using Slf.Core.Fleet;
using Slf.Core.Fleet.Junctions;
using Slf.Core.Geometry;
using static Slf.Core.Tests.Fleet.PlantedMaps;

namespace Slf.Core.Tests.Fleet;

/// <summary>Streets of 16 m that cross at the centre. Links are lost over 118 dB, or 38 dB of buildings.</summary>
public sealed class BlindSpotTests
{
    private static readonly Encounter InTown = new(SpeedKmh: 50, TxPowerDbm: 23, SensitivityDbm: -95, 0.9);

    /// <summary>The unit stands beside the junction.</summary>
    private static readonly GeoPoint Mast = Centre.Offset(14, -18);

    [Fact]
    public void The_stopping_distance_is_that_of_the_design_tables()
    {
        Assert.Equal(63, InTown.StoppingMetres, 1.0);
        Assert.Equal(183, (InTown with { SpeedKmh = 100 }).StoppingMetres, 1.0);
        Assert.Equal(50, Encounter.SpeedKmhToStopIn(InTown.StoppingMetres), 1e-9);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(25)]
    [InlineData(61)]
    public void A_crossing_is_found_from_beside_it_however_it_is_turned(double degrees)
    {
        (double sine, double cosine) = double.SinCosPi(degrees / 180);
        FleetMap town = Town((east, north) => Crossing(east * cosine - north * sine, east * sine + north * cosine));
        Junction junction = JunctionFinder.Find(town, Mast, 100)!;
        Assert.InRange(junction.Centre.DistanceMetres(Centre), 0, 6);
        Assert.Equal(4, junction.Approaches.Length);
        Assert.All(junction.Approaches, approach =>
        {
            Assert.InRange(Math.IEEERemainder(approach.BearingDegrees - degrees, 90), -10, 10);
            Assert.Equal(100, approach.At(100).DistanceMetres(Centre), 8.0);
        });
    }

    [Fact]
    public void Only_the_corner_with_the_heavy_building_is_blind_and_only_at_speed()
    {
        FleetMap town = Town((east, north) => Crossing(east, north) * (east > 0 && north > 0 ? 1 : 0.3f));
        ApproachPair[] pairs = Judge(town, InTown);
        ApproachPair blind = Assert.Single(pairs, pair => pair.Verdict != Verdict.Clear);
        Assert.Equal((6, Verdict.Blind), (pairs.Length, blind.Verdict));
        Assert.All([blind.First.At(60), blind.Second.At(60)], end =>
            Assert.True(end.MetresFrom(Centre) is (> -8, > -8))
        );

        // From d metres out on both streets, √2 (d - 16) metres of the link lie in the building.
        Assert.Equal(16 + 37 / Math.Sqrt(2), blind.WarningMetres, 6.0);
        Assert.All(Judge(town, InTown with { SpeedKmh = 25 }), pair => Assert.Equal(Verdict.Clear, pair.Verdict));
    }

    [Fact]
    public void A_street_that_is_not_known_far_enough_is_never_called_clear()
    {
        FleetMap town = Town((east, north) => north > 44 ? float.NaN : Crossing(east, north) * 0.1f);
        ApproachPair[] pairs = Judge(town, InTown);
        Assert.Equal(3, pairs.Count(pair => pair.Verdict == Verdict.Unknown));
        Assert.Equal(3, pairs.Count(pair => pair.Verdict == Verdict.Clear));
    }

    [Fact]
    public void A_bend_is_followed()
    {
        FleetMap town = Town((east, north) => Crossing(east - Math.Pow(Math.Max(north - 40, 0), 2) / 300, north));
        Junction junction = JunctionFinder.Find(town, Mast, 160)!;
        (double east, double north) = junction
            .Approaches.Select(street => street.Points[^1].MetresFrom(Centre))
            .MaxBy(end => end.NorthMetres);
        Assert.InRange(north, 130, 160);
        Assert.Equal(Math.Pow(north - 40, 2) / 300, east, 8.0);
    }

    [Fact]
    public void A_plain_street_and_unknown_ground_have_no_junction()
    {
        Assert.Null(JunctionFinder.Find(Town((_, north) => Math.Abs(north) < 8 ? 0 : 1), Mast, 60));
        Assert.Null(JunctionFinder.Find(Town((_, _) => float.NaN), Mast, 60));
        Assert.Null(JunctionFinder.Find(Town(Crossing), Centre.Offset(900, 0), 60));
    }

    private static float Crossing(double east, double north) => Math.Min(Math.Abs(east), Math.Abs(north)) < 8 ? 0 : 1;

    private static FleetMap Town(Func<double, double, float> fieldAt) =>
        new([KeyValuePair.Create("unit", Of(new Site(Mast, 250), fieldAt))]);

    private static ApproachPair[] Judge(FleetMap town, Encounter encounter) =>
        [.. BlindSpots.Judge(town, JunctionFinder.Find(town, Mast, encounter.StoppingMetres)!, encounter)];
}
