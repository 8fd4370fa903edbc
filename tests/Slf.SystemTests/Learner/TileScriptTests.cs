using System.Globalization;
using Slf.SystemTests.Harness;

namespace Slf.SystemTests.Learner;

public class TileScriptTests
{
    private const string DocumentedScript = "docs/predict_from_tiles.py";
    private const string KeptFolder = "tests/Slf.Edge.Tests/Fixtures/format-1";

    /// <summary>
    /// The script as it was released. Backends have copied it, so it must go on reading new tiles. Never edit it.
    /// </summary>
    private const string ReleasedScript = $"{KeptFolder}/predict_from_tiles.py";

    [SystemFact]
    public async Task The_documented_and_the_released_script_agree_with_predict_on_fresh_tiles()
    {
        using var folder = new TempFolder();
        (await SlfEdge.RunAsync("simulate", "--count", "20000", "--out", folder["log.csv"])).Succeeded();
        (await SlfEdge.RunAsync("learn", folder["log.csv"], "--out", folder["state"])).Succeeded();
        File.WriteAllLines(folder["links.csv"], File.ReadLines(folder["log.csv"]).Take(501));
        await AssertAgreeAsync(DocumentedScript, folder["state/tiles"], folder["links.csv"]);
        await AssertAgreeAsync(ReleasedScript, folder["state/tiles"], folder["links.csv"]);
    }

    [SystemFact]
    public Task The_documented_script_agrees_with_predict_on_kept_tiles_that_have_a_blockage()
    {
        string kept = Path.Combine(SlfEdge.Repository, KeptFolder);
        Assert.Contains("\"blockages\":[{", File.ReadAllText($"{kept}/street/tiles/map.json"));
        return AssertAgreeAsync(DocumentedScript, $"{kept}/street/tiles", $"{kept}/links.csv");
    }

    private static async Task AssertAgreeAsync(string scriptPath, string tiles, string links)
    {
        string script = Path.Combine(SlfEdge.Repository, scriptPath);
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
