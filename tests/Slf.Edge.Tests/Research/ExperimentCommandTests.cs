using System.Text.Json.Nodes;
using System.Xml.Linq;
using Slf.Edge.Tests.Commands;

namespace Slf.Edge.Tests.Research;

public sealed class ExperimentCommandTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Evaluate_ranks_the_learners_on_time_blocks_that_they_have_not_seen()
    {
        Assert.Empty(
            (await Ran.Async("simulate", "--size", "200", "--count", "4001", "--out", _folder["log.csv"])).Lines
        );
        JsonNode result = JsonNode.Parse(
            (await Ran.Async("evaluate", _folder["log.csv"], "--pixel", "13", "--json")).Lines.Single()
        )!;
        Assert.Equal("blocks of 2 s", (string?)result["split"]);
        Assert.InRange((int)result["test_reports"]!, 1190, 1210);
        Dictionary<string, double> rmseDb = result["learners"]!
            .AsArray()
            .ToDictionary(row => (string)row!["learner"]!, row => (double)row!["rmse_db"]!);
        Assert.Equal(["log-distance", "baseline", "paper", "street"], rmseDb.Keys);
        Assert.InRange(rmseDb["paper"], rmseDb["street"], rmseDb["log-distance"] - 1.5);
    }

    [Fact]
    public async Task Evaluate_leaves_failed_position_fixes_out_of_every_score()
    {
        string[] rows = SampleMaps.Csv(SampleMaps.Town().Take(3000)).Split('\n');
        IEnumerable<string> spoiled = rows.Select(
            (row, i) => i % 50 == 1 && row != "" ? "0,0," + row.Split(',', 3)[2] : row
        );
        Ran ran = await Ran.Async(
            "evaluate",
            _folder.Write("log.csv", string.Join('\n', spoiled)),
            "--learner",
            "street",
            "--json"
        );
        Assert.Contains("60 of 3000 rows are not usable (60 position_unavailable)", ran.Error);
        Assert.InRange((double)JsonNode.Parse(ran.Lines.Single())!["learners"]![1]!["rmse_db"]!, 3, 6);
    }

    [Fact]
    public async Task Evaluate_reports_the_bias_on_a_test_file()
    {
        string Log(string name, int lossDb) =>
            _folder.Write(name, $"tx_x,tx_y,rx_x,rx_y,path_loss_db\n0,0,50,0,{lossDb}\n");
        string[] table = (
            await Ran.Async("evaluate", Log("train.csv", 90), "--test", Log("test.csv", 93), "--learner", "paper")
        ).Lines;
        Assert.Matches("^log-distance +3 +-3 ", table[1]);
        (await Ran.Async("evaluate", _folder["train.csv"])).AssertFails(1, "too few measured reports");
    }

    [Fact]
    public async Task Madrid_writes_each_batch_of_each_case_with_curves_and_maps()
    {
        Assert.Equal(
            1 + 17,
            (await Ran.Async("reproduce", "madrid", "--batches", "2", "--rounds", "2", "--out", _folder.Path))
                .Lines
                .Length
        );
        Assert.Equal(1 + 17 * 2, File.ReadAllLines(_folder["madrid.csv"]).Length);
        Assert.Equal(
            (12, 3),
            (Directory.GetFiles(_folder.Path, "*.svg").Length, Directory.GetFiles(_folder.Path, "*.png").Length)
        );
        Assert.Contains(
            "online, r=0.1",
            XDocument.Load(_folder["madrid-biased-nmse_field.svg"]).Descendants().Select(element => element.Value)
        );
    }

    [Fact]
    public async Task V2V_says_that_its_data_is_simulated_and_puts_street_in_its_table()
    {
        JsonNode result = JsonNode.Parse(
            (
                await Ran.Async(
                    "reproduce",
                    "v2v",
                    "--radius",
                    "0.1",
                    "--batches",
                    "2",
                    "--out",
                    _folder.Path,
                    "--json"
                )
            ).Lines.Single()
        )!;
        Assert.Contains("simulated", (string?)result["data"]);
        Assert.Equal(
            [new("paper", 5), new("street", 5)],
            result["runs"]!.AsArray().CountBy(run => (string)run!["learner"]!)
        );
        Assert.Equal(
            ["v2v-fields.png", "v2v-nmse_shadowing.svg", "v2v.csv"],
            Directory.GetFiles(_folder.Path).Select(Path.GetFileName).Order(StringComparer.Ordinal)
        );
    }

    [Theory]
    [InlineData("--mismatch must be one of none, random, biased", "--mismatch", "some")]
    [InlineData("--radius must be a number from 0", "--radius", "-1")]
    [InlineData("--true-radius must be a number", "--true-radius", "NaN")]
    public async Task A_wrong_flag_is_named(string message, params string[] flags) =>
        (await Ran.Async(["reproduce", "madrid", .. flags])).AssertFails(2, message);
}
