using Slf.Benchmarks.Learner;
using Slf.Core.Geometry;
using Slf.Core.Reports;

namespace Slf.Benchmarks.Hearing;

/// <summary>The town, whose senders leave no tracks, heard through a floor and behind a waiting bus.</summary>
internal static class TownRows
{
    private const double MostLostCalledLive = 0.3;

    private const int ReportsPerSecond = 500;
    private const int BusArrivesSeconds = 60;
    private const int BusWaitsSeconds = 30;
    private const int BusPlaces = 6;
    private const double MostLeftDb = 4;

    public static async Task RunAsync(Bench bench)
    {
        DataSet town = DataSet.Town(bench.Data);
        await FloorAsync(bench, town);
        await BusAsync(bench, town);
    }

    private static async Task FloorAsync(Bench bench, DataSet town)
    {
        using var folder = new TempFolder();
        await Native.LearnAsync(folder, town.Train.Where(report => report.RxPowerDbm >= Junction.SensitivityDbm));
        DataSet.Write(folder["lost.csv.gz"], town.Test.Where(report => report.RxPowerDbm <= Junction.SensitivityDbm));
        double[] chances = await Native.ChancesAsync(folder["state"], folder["lost.csv.gz"], Junction.SensitivityDbm);
        double calledLive = (double)chances.Count(chance => chance > 0.5) / chances.Length;
        bench.Row(
            $"The town without its rows under {Junction.SensitivityDbm} dBm: lost packets called live",
            $"{calledLive:P1} of {chances.Length}",
            $"{MostLostCalledLive:P0}",
            calledLive <= MostLostCalledLive
        );
    }

    private static async Task BusAsync(Bench bench, DataSet town)
    {
        Report[] timed =
        [
            .. town.Train.Select((report, index) => report with { TimeSeconds = (double)index / ReportsPerSecond }),
        ];
        int leaves = (BusArrivesSeconds + BusWaitsSeconds) * ReportsPerSecond;
        Answers clean = await Native.LearnAndPredictAsync(timed, town.Test);
        List<double> leftDb = [];
        foreach (GeoPoint place in town.Test.BusyPlaces().Take(BusPlaces))
        {
            var bus = new Obstacle(place);
            Report[] untilItLeaves = bus.AppearsAfter(timed[..leaves], BusArrivesSeconds * ReportsPerSecond);
            Answers after = await Native.LearnAndPredictAsync([.. untilItLeaves, .. timed[leaves..]], town.Test);
            leftDb.Add(Obstacle.LossDb * bus.ShareLearned(town.Test, clean.Unit, after.Unit));
        }

        bench.Row(
            $"A {Obstacle.LossDb} dB bus waits {BusWaitsSeconds} s at {ReportsPerSecond} reports/s: loss left behind",
            $"{leftDb.Min():F1} to {leftDb.Max():F1} dB at {BusPlaces} places",
            $"{MostLeftDb} dB",
            leftDb.Max() <= MostLeftDb
        );
    }
}
