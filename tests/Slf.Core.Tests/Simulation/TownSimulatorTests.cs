using System.Numerics;
using MathNet.Numerics.Statistics;
using Slf.Core.Simulation;

namespace Slf.Core.Tests.Simulation;

public class TownSimulatorTests
{
    private static readonly Building Block = new(
        [
            [new(10, 10), new(60, 10), new(60, 60), new(10, 60)],
        ],
        WallDb: 5,
        InsideDbPerMetre: 1
    );
    private static readonly Vector2[][] Crossroads =
    [
        [new(-100, 0), new(0, 0), new(100, 0)],
        [new(0, -100), new(0, 0), new(0, 100)],
    ];

    [Fact]
    public void A_seed_repeats_its_reports_and_another_seed_builds_another_town()
    {
        Assert.Equal(new TownSimulator(3, 200).Take(200), new TownSimulator(3, 200).Take(200));
        Assert.NotEqual(TownPlan.Generate(3).Buildings[0].Rings[0], TownPlan.Generate(4).Buildings[0].Rings[0]);
    }

    [Theory]
    [InlineData(1, 100)]
    [InlineData(2, 500)]
    public void Vehicles_keep_to_the_streets_and_to_the_site(int seed, double sizeMetres)
    {
        var town = new TownSimulator(TownPlan.Generate(seed, sizeMetres), new TrafficOptions { GnssSigmaMetres = 0 });
        var obstacles = new Obstacles(town.Scene.Buildings);
        Assert.All(town.Take(2000), report =>
        {
            Assert.True(town.Site.Contains(report.Tx));
            Assert.Null(obstacles.At(town.Scene.ToMetres(report.Tx)));
        });
    }

    [Fact]
    public void Reports_scatter_about_the_true_loss_by_fading_and_two_gains()
    {
        var town = new TownSimulator(TownPlan.Generate(1, 200), new TrafficOptions { SensitivityDbm = -200 });
        double scatterDb = town.Take(5000)
            .Select(report => report.ToReport().LossDb - report.TrueLossDb)
            .RootMeanSquare();
        Assert.Equal(Math.Sqrt(9 + 2.25 + 2.25), scatterDb, 0.2);
    }

    [Fact]
    public void Weak_packets_are_lost_or_reported_as_below_the_sensitivity()
    {
        Scene scene = TownPlan.Generate(1, 300);
        var deaf = new TrafficOptions { SensitivityDbm = -80 };
        Assert.All(new TownSimulator(scene, deaf).Take(500), report =>
            Assert.True(report.Heard && report.PowerDbm >= -80)
        );
        SimulatedReport unheard = new TownSimulator(scene, deaf with { ReportUnheard = true })
            .Take(500)
            .First(report => !report.Heard);
        Assert.Contains("\"below_dbm\":-80,", unheard.ToJson());
        Assert.Contains(",,-80,23,", unheard.ToCsv(withUnheard: true));
    }

    [Fact]
    public void A_scene_where_nothing_is_heard_is_an_error_and_not_a_hang() =>
        Assert.Throws<InvalidDataException>(() =>
            new TownSimulator(TownPlan.Generate(1, 100), new TrafficOptions { RangeMetres = 1 }).Next()
        );

    [Theory]
    [InlineData(0, 30, 100, 30, 60)]
    [InlineData(30, 100, 30, 0, 60)]
    [InlineData(0, 30, 20, 30, 15)]
    [InlineData(0, 0, 100, 0, 0)]
    public void A_straight_path_loses_its_walls_and_its_metres_indoors(
        float x0,
        float y0,
        float x1,
        float y1,
        float lossDb
    ) => Assert.Equal(lossDb, new Obstacles([Block]).LossDb(new(x0, y0), new(x1, y1), enoughDb: 999), 0.001);

    [Fact]
    public void A_signal_goes_round_a_corner_when_the_block_is_too_thick()
    {
        var propagation = new Propagation(new Obstacles([Block]), new RoadNetwork(Crossroads));
        double roundTheCornerDb = 47.9 + 19 * Math.Log10(120) + 19;
        Assert.Equal(roundTheCornerDb, propagation.LossDb(new(60, 0), new(0, 60)), 0.2);
        Assert.Equal(47.9 + 19 * 2, propagation.LossDb(new(-50, 0), new(50, 0)), 0.001);
    }
}
