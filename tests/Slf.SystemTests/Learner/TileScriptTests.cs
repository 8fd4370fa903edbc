using System.Globalization;
using Slf.SystemTests.Harness;

namespace Slf.SystemTests.Learner;

public class TileScriptTests
{
    [SystemFact]
    public async Task The_documented_script_agrees_with_predict_on_fresh_tiles()
    {
        using var folder = new TempFolder();
        (await SlfEdge.RunAsync("simulate", "--count", "20000", "--out", folder["log.csv"])).Succeeded();
        (await SlfEdge.RunAsync("learn", folder["log.csv"], "--out", folder["state"])).Succeeded();
        File.WriteAllLines(folder["links.csv"], File.ReadLines(folder["log.csv"]).Take(501));
        await AssertAgreeAsync(folder["state/tiles"], folder["links.csv"]);
    }

    [SystemFact]
    public Task The_documented_script_agrees_with_predict_on_kept_tiles_that_have_a_blockage()
    {
        string kept = Path.Combine(SlfEdge.Repository, "tests/Slf.Edge.Tests/Fixtures/format-1");
        Assert.Contains("\"blockages\":[{", File.ReadAllText($"{kept}/street/tiles/map.json"));
        return AssertAgreeAsync($"{kept}/street/tiles", $"{kept}/links.csv");
    }

    private static async Task AssertAgreeAsync(string tiles, string links)
    {
        string script = Path.Combine(SlfEdge.Repository, "docs/predict_from_tiles.py");
        string[] theirs = (
            await ChildProcess.RunAsync("sh", "-c", "/usr/bin/python3 \"$0\" \"$1\" < \"$2\"", script, tiles, links)
        )
            .Succeeded()
            .TrimEnd()
            .Split('\n');
        string[][] ours =
        [
            .. (await SlfEdge.RunAsync("predict", tiles, links))
                .Succeeded()
                .TrimEnd()
                .Split('\n')
                .Select(row => row.Split(',')),
        ];
        int column = Array.IndexOf(ours[0], "predicted_loss_db");
        Assert.Equal(File.ReadLines(links).Count() - 1, theirs.Length);
        Assert.All(ours[1..].Zip(theirs), pair =>
            Assert.Equal(
                double.Parse(pair.First[column], CultureInfo.InvariantCulture),
                double.Parse(pair.Second, CultureInfo.InvariantCulture),
                0.02
            )
        );
    }
}
