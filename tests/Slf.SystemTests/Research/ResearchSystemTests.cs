using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Slf.Core.Simulation;
using Slf.SystemTests.Field;

namespace Slf.SystemTests.Research;

public sealed class ResearchSystemTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [SystemFact]
    public async Task Madrid_is_recovered_and_the_hybrid_wins_only_against_a_biased_window()
    {
        static async Task<double> NmseAsync(string mismatch, string radius) =>
            (double)
                JsonNode.Parse(
                    (
                        await SlfEdge.RunAsync(
                            "reproduce",
                            "madrid",
                            "--mismatch",
                            mismatch,
                            "--true-radius",
                            "0.1",
                            "--radius",
                            radius,
                            "--rounds",
                            "15",
                            "--json"
                        )
                    ).Succeeded()
                )!["nmse_field"]!;

        Assert.InRange(await NmseAsync("none", "0"), 0, 0.001);
        Assert.InRange(await NmseAsync("biased", "0.1"), 0, await NmseAsync("biased", "0") / 2);
        Assert.InRange(await NmseAsync("random", "0"), 0, await NmseAsync("random", "0.1"));
    }

    [SystemFact]
    public async Task The_lines_that_the_demo_prints_work_in_a_shell_and_it_stops_when_told()
    {
        using ChildProcess demo = SlfEdge.Start(
            "demo",
            "--stay",
            "--seconds",
            "1",
            "--listen",
            "127.0.0.1:0",
            "--http",
            "0",
            "--out",
            _folder["demo.png"]
        );
        await Wait.UntilAsync(() => demo.Output.Contains("until Ctrl+C"));
        string[] lines = [.. demo.Output.Split('\n').SkipWhile(line => !line.Contains("mosquitto_")).Take(4)];

        // The request is repeated until its subscriber, which runs in the background, has had its answer.
        string script = $"{lines[0]}\n{lines[1]}\nwhile kill -0 $!; do\n{lines[2]}\n{lines[3]}\ndone";
        string answers = (await ChildProcess.RunAsync("bash", "-c", script)).Succeeded();
        Assert.Contains("\"error_db\":", answers);
        Assert.Contains("\"predicted_loss_db\":", answers);
        Assert.Contains(_folder["demo.png"], (await demo.StopAsync()).Succeeded());
    }

    [SystemFact]
    public async Task A_unit_learns_with_the_papers_algorithm_and_resumes_from_its_state()
    {
        var town = new TownSimulator(seed: 2, sizeMetres: 200);
        string log = _folder.Write("log.jsonl", string.Join('\n', town.Take(4000).Select(report => report.ToJson())));

        // These were all heard, so the unit is told to learn the reports as a fair sample.
        SimulatedReport[] test = [.. town.Take(500)];
        using Mosquitto broker = await Mosquitto.StartAsync();
        double errorDb;
        await using (
            FieldUnit unit = await FieldUnit.StartAsync(
                broker,
                "first",
                town.Site,
                "--learner",
                "paper",
                "--state",
                _folder["state"],
                "--config",
                _folder.Write("settings", "hearing.infer = false")
            )
        )
        {
            Assert.Equal(4000, await unit.LearnAsync(log));
            Assert.InRange(errorDb = await unit.ErrorDbAsync(test, json => json), 3, 6.5);
        }

        Assert.Equal("paper", (string?)JsonNode.Parse(File.ReadAllText(_folder["state/tiles/map.json"]))!["learner"]);
        await using FieldUnit resumed = await FieldUnit.StartAsync(
            broker,
            "second",
            town.Site,
            "--state",
            _folder["state"]
        );
        Assert.Equal(errorDb, await resumed.ErrorDbAsync(test, json => json), 0.05);
    }

    [SystemTheory]
    [InlineData("ellipse")]
    [InlineData("inverse_area")]
    public async Task The_formula_in_the_docs_gives_what_the_papers_tiles_predict(string window)
    {
        (
            await SlfEdge.RunAsync("simulate", "--size", "200", "--count", "2000", "--out", _folder["log.csv"])
        ).Succeeded();
        string settings = _folder.Write("settings", $"[paper]\nwindow = {window}\n");
        string links = _folder.Write("links.csv", string.Join('\n', File.ReadLines(_folder["log.csv"]).Take(101)));
        (
            await SlfEdge.RunAsync(
                "learn",
                _folder["log.csv"],
                "--learner",
                "paper",
                "--pixel",
                "6",
                "--config",
                settings,
                "--out",
                _folder["state"]
            )
        ).Succeeded();
        string[] rows = (await SlfEdge.RunAsync("predict", _folder["state/tiles"], links))
            .Succeeded()
            .Split('\n', StringSplitOptions.RemoveEmptyEntries);

        static string Doc(string name) => File.ReadAllText(Path.Combine(SlfEdge.Repository, "docs", name));
        string formula = Regex.Match(Doc("paper.md"), "```python\n(.*?)```", RegexOptions.Singleline).Groups[1].Value;
        string script = _folder.Write(
            "predict.py",
            Doc("predict_from_tiles.py")
                .Replace("\"street\"", "\"paper\"")
                .Replace("\nfor row in csv", $"\n{formula}\nfor row in csv")
        );
        string own = (
            await ChildProcess.RunAsync(
                "sh",
                "-c",
                "/usr/bin/python3 \"$0\" \"$1\" < \"$2\"",
                script,
                _folder["state/tiles"],
                links
            )
        ).Succeeded();

        static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);
        int column = Array.IndexOf(rows[0].Split(','), "predicted_loss_db");
        Assert.Equal(
            rows[1..].Select(row => Number(row.Split(',')[column])),
            own.Trim().Split('\n').Select(Number),
            (a, b) => Math.Abs(a - b) <= 0.1
        );
    }
}
