using System.Globalization;
using Slf.Core.Maps;
using Slf.Core.Reports;

namespace Slf.Benchmarks.Learner;

/// <summary>
/// The native binary's answers to a test file: with all that the unit knows, and from its tiles alone.
/// </summary>
internal sealed record Answers(Prediction[] Unit, Prediction[] Tiles);

internal static class Native
{
    /// <summary>Runs <c>learn</c> and then <c>predict</c>, with no flags.</summary>
    public static async Task<Answers> LearnAndPredictAsync(IEnumerable<Report> train, Report[] test)
    {
        using var folder = new TempFolder();
        DataSet.Write(folder["train.csv.gz"], train);
        DataSet.Write(folder["test.csv.gz"], test);
        (await SlfEdge.RunAsync("learn", folder["train.csv.gz"], "--out", folder["state"])).Succeeded();
        return new Answers(await PredictAsync(folder["state"]), await PredictAsync(folder["state/tiles"]));

        async Task<Prediction[]> PredictAsync(string map)
        {
            string[][] rows =
            [
                .. (await SlfEdge.RunAsync("predict", map, folder["test.csv.gz"]))
                    .Succeeded()
                    .TrimEnd()
                    .Split('\n')
                    .Select(line => line.Split(',')),
            ];
            int loss = Array.IndexOf(rows[0], "predicted_loss_db");
            int sigma = Array.IndexOf(rows[0], "sigma_db");
            return
            [
                .. rows[1..]
                    .Select(row => new Prediction(
                        double.Parse(row[loss], CultureInfo.InvariantCulture),
                        double.Parse(row[sigma], CultureInfo.InvariantCulture),
                        true
                    )),
            ];
        }
    }
}
