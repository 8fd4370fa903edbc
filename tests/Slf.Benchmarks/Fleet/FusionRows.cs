using Slf.Benchmarks.Hearing;
using Slf.Benchmarks.Learner;
using Slf.Core.Geometry;
using Slf.Core.Simulation.Beacons;

namespace Slf.Benchmarks.Fleet;

/// <summary>
/// Four units that each heard one mast, joined from their tiles, beside one learner that heard all four.
/// </summary>
internal static class FusionRows
{
    private const double MostOfOneLearner = 1.35;
    private const double MostOfDistance = 0.8;

    public static async Task RunAsync(Bench bench)
    {
        using var scratch = new TempFolder();
        foreach (Junction junction in await Junction.AllAsync(bench.Data, scratch))
        {
            using var folder = new TempFolder();
            CsvTable log = junction.FourMasts;
            await LearnAsync(log, junction.SiteFlag, "one");
            foreach (IGrouping<string, string[]> mast in log.Rows.GroupBy(row => log.Text(row, "rx_id")))
            {
                var site = new Site(log.Place(mast.First(), "rx"), Site.DefaultRadiusMetres);
                await LearnAsync(log with { Rows = [.. mast] }, NativeUnit.SiteFlag(site), $"states/{mast.Key}");
                Directory.CreateDirectory(folder["fleet"]);
                Directory.Move(folder[$"states/{mast.Key}/tiles"], folder[$"fleet/{mast.Key}"]);
            }

            await RowsAsync("vehicles", junction.BetweenVehicles, "test-v2v.csv.gz", hasGoal: true);

            // No joining is involved here: the mast's own tiles answer.
            await RowsAsync("the first mast's coverage", junction.ToMast, "test-mast.csv.gz", hasGoal: false);

            async Task LearnAsync(CsvTable rows, string siteFlag, string state)
            {
                rows.Write(folder["log.csv"]);
                (await SlfEdge.RunAsync("learn", folder["log.csv"], siteFlag, "--out", folder[state])).Succeeded();
            }

            async Task RowsAsync(string name, TestLink[] links, string file, bool hasGoal)
            {
                string path = Path.Combine(junction.Folder, file);
                async Task<TestLinkScore> ScoreAsync(string map) =>
                    TestLinkScore.Of(links, await Native.ChancesAsync(folder[map], path, Junction.SensitivityDbm));
                TestLinkScore joined = await ScoreAsync("fleet");
                TestLinkScore one = await ScoreAsync("one");
                TestLinkScore alone = await ScoreAsync($"fleet/{Junction.FirstMast}");
                double distance = TestLinkScore.OfDistanceAlone(links).Brier;
                bench.Row(
                    $"{junction.Name}, {name}: Brier score of four units joined",
                    $"{joined.Brier:F4}; {joined.LostCalledLive:P1} of lost packets called live; "
                        + $"the first unit alone {alone.Brier:F4}",
                    $"{MostOfOneLearner} of one learner's {one.Brier:F4} ({one.LostCalledLive:P1} called live), "
                        + $"and {MostOfDistance} of distance's {distance:F4}",
                    hasGoal ? joined.Brier <= Math.Min(MostOfOneLearner * one.Brier, MostOfDistance * distance) : null
                );
            }
        }
    }
}
