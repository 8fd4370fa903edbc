using System.Text.Json;

namespace Slf.Benchmarks.Learner;

/// <summary>Test error and the honesty of the error bars, beside the best of the batch predictors.</summary>
internal static class AccuracyRows
{
    public static async Task RunAsync(Bench bench)
    {
        DataSet town = DataSet.Town(bench.Data);
        await ScoreAsync(bench, town, town.Train.Length, peerPixel: "4", goalDb: 3.7);
        await ScoreAsync(bench, town, 5000, peerPixel: "4", goalDb: 4.5);
        List<double> ratios = [];
        foreach (DataSet set in DataSet.Others(bench.Data))
        {
            bool isDrive = set.Name.StartsWith("feup", StringComparison.Ordinal);
            double ratio = await ScoreAsync(bench, set, set.Train.Length, isDrive ? "2" : "25", goalDb: null);
            if (!isDrive)
            {
                ratios.Add(ratio);
            }
            else if (bench.Peers != null)
            {
                bench.Row($"RMSE over the best peer's, {set.Name}", $"{ratio:F3}", "1.03", ratio <= 1.03);
            }
        }

        if (ratios.Count > 0 && bench.Peers != null)
        {
            bench.Row(
                "RMSE over the best peer's, the other measured sets",
                $"mean {ratios.Average():F3}, worst {ratios.Max():F3}",
                "mean under 1, worst 1.02",
                ratios.Average() < 1 && ratios.Max() <= 1.02
            );
        }
    }

    /// <summary>Returns the RMSE over the best peer's.</summary>
    private static async Task<double> ScoreAsync(Bench bench, DataSet set, int rows, string peerPixel, double? goalDb)
    {
        Answers answers = await Native.LearnAndPredictAsync(set.Train[..rows], set.Test);
        double rmseDb = answers.Unit.RmseDb(set.Test);
        double covered = answers.Unit.Covered(set.Test);
        string result = $"{rmseDb:F2} dB (tiles alone {answers.Tiles.RmseDb(set.Test):F2})";
        double bestDb = double.NaN;
        if (bench.Peers != null && set.Folder != null)
        {
            using JsonDocument peers = JsonDocument.Parse(
                (await bench.PeerAsync("predictors.py", set.Folder, peerPixel, $"{rows}")).Output
            );
            JsonProperty best = peers.RootElement.EnumerateObject().MinBy(peer => peer.Value[0].GetDouble());
            bestDb = best.Value[0].GetDouble();
            result += $"; {best.Name.Replace('_', ' ')} {bestDb:F2}";
        }

        // The goals in dB belong to one town, and say nothing of another.
        goalDb = set.Folder == null ? null : goalDb;
        string name = $"{set.Name}, {rows:N0} reports";
        bench.Row($"RMSE, {name}", result, $"{goalDb:F2}", goalDb == null ? null : rmseDb <= goalDb);
        bench.Row(
            $"90% intervals, {name}",
            $"cover {covered:P1} (tiles alone {answers.Tiles.Covered(set.Test):P1})",
            "86 to 94 %",
            covered is >= 0.86 and <= 0.94
        );
        return rmseDb / bestDb;
    }
}
