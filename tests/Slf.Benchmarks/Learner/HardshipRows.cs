using Slf.Core.Geometry;
using Slf.Core.Reports;

namespace Slf.Benchmarks.Learner;

/// <summary>What bad, partial, lopsided and outdated reports cost in the town.</summary>
internal static class HardshipRows
{
    private const int Places = 6;

    public static Task RunAsync(Bench bench) => RunAsync(bench, DataSet.Town(bench.Data));

    public static async Task RunAsync(Bench bench, DataSet town)
    {
        Answers clean = await Native.LearnAndPredictAsync(town.Train, town.Test);
        await CostAsync("5% of powers off by 25 dB, 2% of positions by 50 m", town.Train.WithWildReports());
        await CostAsync("The weakest 30% arrive as `below_dbm`", town.Train.WithWeakestUnheard(0.3));
        await CostAsync("500,000 reports of one parked pair follow", town.Train.WithParkedPair(500_000));

        List<double> covered = [];
        foreach (Report[] heard in Enumerable.Range(0, 3).Select(place => town.Train.HeardAt(town.Test[place].Rx)))
        {
            covered.Add((await Native.LearnAndPredictAsync(heard, town.Test)).Unit.Covered(town.Test));
        }

        bench.Row(
            "One fixed receiver, asked about other links (3 places)",
            $"90% intervals cover {covered.Min():P1} to {covered.Max():P1}",
            "80 %",
            covered.Min() >= 0.8
        );

        List<double> learned = [];
        List<double> inTiles = [];
        List<double> costsDb = [];
        foreach (GeoPoint place in town.Test.BusyPlaces().Take(Places))
        {
            var obstacle = new Obstacle(place);
            Answers changed = await Native.LearnAndPredictAsync(obstacle.AppearsAfter(town.Train, 30_000), town.Test);
            learned.Add(obstacle.ShareLearned(town.Test, clean.Unit, changed.Unit));
            inTiles.Add(obstacle.ShareLearned(town.Test, clean.Tiles, changed.Tiles));
            costsDb.Add(obstacle.CostElsewhereDb(town.Test, clean.Unit, changed.Unit));
        }

        bench.Row(
            $"A 12 dB obstacle appears after 30,000 reports ({Places} places)",
            $"{learned.Min():P0} to {learned.Max():P0} learned "
                + $"(tiles alone {inTiles.Min():P0} to {inTiles.Max():P0}); "
                + $"elsewhere at most {costsDb.Max():+0.00;-0.00;0.00} dB",
            "70 %; +0.2 dB",
            learned.Min() >= 0.7 && costsDb.Max() <= 0.2
        );

        async Task CostAsync(string hardship, IEnumerable<Report> train)
        {
            double costDb =
                (await Native.LearnAndPredictAsync(train, town.Test)).Unit.RmseDb(town.Test)
                - clean.Unit.RmseDb(town.Test);
            bench.Row(hardship, $"{costDb:+0.00;-0.00;0.00} dB", "+0.3 dB", costDb <= 0.3);
        }
    }
}
