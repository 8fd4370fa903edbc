using Slf.Core.Geometry;
using Slf.Core.Reports;
using Slf.Core.Simulation;
using Slf.Core.Simulation.Beacons;
using Slf.Edge.Tools.Simulate;

namespace Slf.Benchmarks.Daemon;

/// <summary>The daemon's memory while it follows the tracks of a crowd of senders.</summary>
internal static class CrowdRows
{
    private const int Senders = 2000;
    private const int GoalMegabytes = 64;

    /// <summary>Long enough to fill the link memory. Every sender changes its id twice in it.</summary>
    private const double TrafficSeconds = 60;

    public static async Task RunAsync(Bench bench)
    {
        // A town with no buildings, and a tenth more vehicles, so that enough of them are heard at any time.
        var town = new BeaconSimulator(
            DistrictPlan.Generate(DistrictStyle.Open),
            new BeaconOptions { Vehicles = Senders * 11 / 10, IdSeconds = TrafficSeconds / 2 }
        );
        Report[] heard = town.Reports(TrafficSeconds);
        int inEarshot = heard
            .Where(report => report.TimeSeconds > heard[^1].TimeSeconds - 1)
            .DistinctBy(report => report.TxRadio)
            .Count();

        using var state = new TempFolder();
        using Mosquitto broker = await Mosquitto.StartAsync();
        await using NativeUnit unit = await NativeUnit.StartAsync(
            broker,
            NativeUnit.SiteFlag(new Site(town.Masts[0], Site.DefaultRadiusMetres)),
            $"--vanetza={VanetzaStation.Topic}",
            $"--state={state.Path}"
        );
        await unit.Client.SendCamsAsync(heard);
        long learned = (await unit.Client.AskAsync("sync")).Count("learned");
        bench.Row(
            $"Daemon's peak RSS with {Senders:N0} senders in earshot",
            $"{unit.PeakMegabytes:F1} MB; {inEarshot:N0} heard in the last second, {learned:N0} CAMs learned",
            $"{GoalMegabytes} MB",
            unit.PeakMegabytes < GoalMegabytes && inEarshot >= Senders
        );
    }
}
