using Slf.Core.Reports;

namespace Slf.Benchmarks.Learner;

/// <summary>Whether the error bars hold on other splits of the measured sets than those they came with.</summary>
internal static class SplitRows
{
    private const int Splits = 10;
    private const int LeastGoodSplits = 8;
    private const double BlockSeconds = 300;
    private const double TestShare = 0.3;

    public static async Task RunAsync(Bench bench)
    {
        // A set that is split at random has the same rows as its twin that is split by blocks.
        foreach (DataSet set in DataSet.Others(bench.Data).Where(set => !set.Name.Contains("-random")))
        {
            List<double> covered = [];
            for (int seed = 1; seed <= Splits; seed++)
            {
                (Report[] train, Report[] test) = Split([.. set.Train, .. set.Test], seed);
                covered.Add((await Native.LearnAndPredictAsync(train, test)).Unit.Covered(test));
            }

            int good = covered.Count(share => share is >= 0.84 and <= 0.95);
            string percents = string.Join(", ", covered.Order().Select(share => $"{100 * share:F1}"));
            bench.Row(
                $"90% intervals, {Splits} other block splits of {set.Name}",
                $"{good} in range; they cover {percents} %",
                $"{LeastGoodSplits} cover 84 to 95 %",
                good >= LeastGoodSplits
            );
        }
    }

    private static (Report[] Train, Report[] Test) Split(Report[] log, int seed)
    {
        static double BlockOf(Report report) => Math.Floor(report.TimeSeconds / BlockSeconds);

        double[] blocks = [.. log.Select(BlockOf).Distinct().Order()];
        new Random(seed).Shuffle(blocks);
        HashSet<double> tested = [.. blocks.Take((int)Math.Round(TestShare * blocks.Length))];
        ILookup<bool, Report> isTested = log.OrderBy(report => report.TimeSeconds)
            .ToLookup(report => tested.Contains(BlockOf(report)));
        return ([.. isTested[false]], [.. isTested[true]]);
    }
}
