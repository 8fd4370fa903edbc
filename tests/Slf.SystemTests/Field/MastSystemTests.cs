using Slf.Core.Geometry;
using Slf.Core.Reports;
using Slf.Core.Simulation;
using Slf.Core.Simulation.Beacons;
using Slf.Edge.Tools.Simulate;
using Xunit.Abstractions;

namespace Slf.SystemTests.Field;

public sealed class MastSystemTests(ITestOutputHelper log)
{
    [SystemFact]
    public async Task From_one_masts_CAMs_with_a_lagging_mean_a_unit_learns_what_will_be_heard()
    {
        var town = new BeaconSimulator(DistrictPlan.Generate(DistrictStyle.Dense, sizeMetres: 600), new());
        Report[] heard = town.Reports(seconds: 300);
        TestLink[] toMast = town.MastTestLinks(2000);
        TestLink[] betweenVehicles = town.VehicleTestLinks(2000);
        using Mosquitto broker = await Mosquitto.StartAsync();
        string site = NativeUnit.SiteFlag(new Site(town.Masts[0], 500));
        await using NativeUnit unit = await NativeUnit.StartAsync(broker, site, "--vanetza", VanetzaStation.Topic);

        await unit.Client.SendCamsAsync(heard);
        Assert.Equal(heard.Length, (await unit.Client.AskAsync("sync")).Count("learned"));

        TestLinkScore mast = await unit.Client.ScoreAsync(toMast, VanetzaStation.ReceiverId);
        TestLinkScore vehicles = await unit.Client.ScoreAsync(betweenVehicles, VanetzaStation.ReceiverId);
        double mastByDistance = TestLinkScore.OfDistanceAlone(toMast).Brier;
        double vehiclesByDistance = TestLinkScore.OfDistanceAlone(betweenVehicles).Brier;
        log.WriteLine($"{mast} against {mastByDistance:F3}; {vehicles} against {vehiclesByDistance:F3}");
        Assert.InRange(mast.Brier, 0, 0.5 * mastByDistance);
        Assert.InRange(vehicles.Brier, 0, 0.85 * vehiclesByDistance);
        Assert.InRange(vehicles.LostCalledLive, 0, 0.15);
    }
}
