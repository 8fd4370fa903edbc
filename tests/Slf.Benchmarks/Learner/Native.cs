using Slf.Core.Maps;
using Slf.Core.Reports;

namespace Slf.Benchmarks.Learner;

/// <summary>
/// The native binary's answers to a test file: with all that the unit knows, and from its tiles alone.
/// </summary>
internal sealed record Answers(Prediction[] Unit, Prediction[] Tiles);

internal static class Native
{
    /// <summary>Runs <c>learn</c> with no flags, into the folder's <c>state</c>.</summary>
    public static async Task LearnAsync(TempFolder folder, IEnumerable<Report> train)
    {
        DataSet.Write(folder["train.csv.gz"], train);
        (await SlfEdge.RunAsync("learn", folder["train.csv.gz"], "--out", folder["state"])).Succeeded();
    }

    /// <summary>Runs <c>learn</c> and then <c>predict</c>, with no flags.</summary>
    public static async Task<Answers> LearnAndPredictAsync(IEnumerable<Report> train, Report[] test)
    {
        using var folder = new TempFolder();
        await LearnAsync(folder, train);
        DataSet.Write(folder["test.csv.gz"], test);
        return new Answers(await LossesAsync(folder["state"]), await LossesAsync(folder["state/tiles"]));

        async Task<Prediction[]> LossesAsync(string map)
        {
            CsvTable answers = await PredictAsync(map, folder["test.csv.gz"]);
            return
            [
                .. answers
                    .Numbers("predicted_loss_db")
                    .Zip(answers.Numbers("sigma_db"), (lossDb, sigmaDb) => new Prediction(lossDb, sigmaDb, true)),
            ];
        }
    }

    /// <summary>The chance that each link of a file is heard.</summary>
    public static async Task<double[]> ChancesAsync(string map, string links, double sensitivityDbm) =>
        (await PredictAsync(map, links, $"--sensitivity={sensitivityDbm}")).Numbers("probability_heard");

    /// <inheritdoc cref="LeastCostAsync(string, int, string[])"/>
    public static async Task<Cost> LeastCostAsync(IEnumerable<Report> train, int runs, params string[] flags)
    {
        using var folder = new TempFolder();
        DataSet.Write(folder["train.csv.gz"], train);
        return await LeastCostAsync(folder["train.csv.gz"], runs, flags);
    }

    /// <summary>The fastest of several runs of <c>learn</c>, since noise only adds.</summary>
    public static async Task<Cost> LeastCostAsync(string log, int runs, params string[] flags)
    {
        List<Cost> costs = [];
        for (int run = 0; run < runs; run++)
        {
            using var folder = new TempFolder();
            costs.Add(await Bench.MeasureAsync(SlfEdge.Binary, ["learn", log, "--out", folder["state"], .. flags]));
        }

        return costs.MinBy(cost => cost.CpuSeconds)!;
    }

    private static async Task<CsvTable> PredictAsync(params string[] arguments) =>
        CsvTable.Parse((await SlfEdge.RunAsync(["predict", .. arguments])).Succeeded());
}
