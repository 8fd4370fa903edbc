using System.Globalization;
using Slf.Core.Simulation;
using Slf.Edge.Unit.Storage;

namespace Slf.Edge.Tests.Commands;

public sealed class LearnAndPredictTests : IDisposable
{
    private const string Ends = "48.1372,11.5754,48.1375,11.5759";

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_learned_folder_predicts_new_links_and_its_tiles_nearly_as_well()
    {
        TownSimulator town = SampleMaps.Town();
        string first = SampleMaps.Csv(town.Take(2000)) + "48.9,11.5754,48.9,11.5755,-70,23,a,b,1\n";
        Ran learned = await Ran.Async(
            "learn",
            _folder.Write("1.csv", first),
            _folder.Write("2.jsonl", string.Join('\n', town.Take(2000).Select(report => report.ToJson()))),
            "--out",
            _folder["map"]
        );
        Assert.StartsWith("Learned 4,000 reports", learned.Lines[0]);
        Assert.Matches(@"site 48\.137\d*,11\.575\d*,\d+ .* pixel 3.19 m", learned.Error);
        Assert.Contains("left out 1 of 4,001 reports", learned.Error);

        SimulatedReport[] test = [.. town.Take(500)];
        async Task<double> ErrorDb(string map)
        {
            string[] lines = (
                await Ran.Async("predict", _folder[map], _folder.Write("test.csv", SampleMaps.Csv(test)))
            ).Lines;
            Assert.Equal(SimulatedReport.CsvHeader() + ",predicted_loss_db,sigma_db", lines[0]);
            Assert.Equal(
                test.Select(report => report.ToCsv()),
                lines[1..].Select(line => string.Join(',', line.Split(',')[..^2]))
            );
            return RmseDb(test, lines);
        }

        double withIds = await ErrorDb("map");
        Assert.InRange(withIds, 3, 5);
        Assert.InRange(await ErrorDb("map/tiles"), withIds + 0.01, 5.5);
    }

    [Fact]
    public async Task A_sheet_that_was_sorted_by_power_gives_as_good_a_map()
    {
        TownSimulator town = SampleMaps.Town();
        SimulatedReport[] log = [.. town.Take(8000)];
        SimulatedReport[] test = [.. town.Take(500)];
        async Task<double> ErrorDb(string map, IEnumerable<SimulatedReport> rows)
        {
            Ran learned = await Ran.Async(
                "learn",
                _folder.Write("log.csv", SampleMaps.Csv(rows)),
                "--out",
                _folder[map]
            );
            Assert.Equal(
                (true, map == "sorted"),
                (
                    learned.Lines[0].StartsWith("Learned 8,000", StringComparison.Ordinal),
                    learned.Error.Contains("sorted by power", StringComparison.Ordinal)
                )
            );
            return RmseDb(
                test,
                (await Ran.Async("predict", _folder[map], _folder.Write("test.csv", SampleMaps.Csv(test)))).Lines
            );
        }

        Assert.Equal(
            await ErrorDb("plain", log),
            await ErrorDb("sorted", log.OrderBy(report => report.PowerDbm)),
            0.15
        );
    }

    [Fact]
    public async Task A_state_folder_that_has_lost_its_checkpoint_points_to_its_tiles()
    {
        string log = _folder.Write("log.csv", SampleMaps.Csv(SampleMaps.Town().Take(50)));
        Assert.Equal(0, (await Ran.Async("learn", log, "--out", _folder["map"])).ExitCode);
        (await Ran.Async("learn", log, "--out", _folder["map/tiles"], "--force")).AssertFails(1, "is a tile folder");
        File.WriteAllText(_folder["map/checkpoint.bin"], "damaged");
        (await Ran.Async("predict", _folder["map"], log)).AssertFails(1, "may still serve");
        File.Delete(_folder["map/checkpoint.bin"]);
        Assert.Equal(
            (await Ran.Async("predict", _folder["map/tiles"], log)).Lines,
            (await Ran.Async("predict", _folder["map"], log)).Lines
        );
    }

    [Fact]
    public async Task A_row_whose_name_starts_with_a_hash_is_no_comment() =>
        Assert.StartsWith(
            $"#1,{Ends},,",
            Assert.Single(
                (await PredictAsync($"name,tx_lat,tx_lon,rx_lat,rx_lon,note\n# a comment\n#1,{Ends}\n")).Lines[1..]
            )
        );

    [Fact]
    public void A_users_own_files_in_a_tile_folder_outlive_a_new_revision()
    {
        SampleMaps.Early.Write(_folder["tiles"], durable: false);
        _folder.Write("tiles/project.qgz", "mine");
        SampleMaps.Late.Write(_folder["tiles"], durable: false);
        Assert.Equal(
            (2, "mine"),
            (SampleMaps.RevisionIn(_folder["tiles"]), File.ReadAllText(_folder["tiles/project.qgz"]))
        );
    }

    [Fact]
    public async Task A_map_is_replaced_only_when_asked_and_is_then_kept()
    {
        string[] learn =
        [
            "learn",
            _folder.Write("log.csv", SampleMaps.Csv(SampleMaps.Town().Take(50))),
            "--out",
            _folder["map"],
        ];
        Assert.Equal(0, (await Ran.Async(learn)).ExitCode);
        byte[] old = File.ReadAllBytes(_folder["map/checkpoint.bin"]);
        (await Ran.Async([.. learn, "--pixel", "12"])).AssertFails(1, "already holds a map");
        (
            await Ran.Async(
                "learn",
                _folder.Write("bad.csv", "tx_lat,tx_lon\nx,y\n"),
                "--out",
                _folder["map"],
                "--force"
            )
        ).AssertFails(1, "line 2: tx_lat is not a finite number");
        using (new StateFolder(_folder["map"]))
        {
            (await Ran.Async([.. learn, "--force"])).AssertFails(1, "another slf-edge is using");
        }

        Assert.Equal(old, File.ReadAllBytes(_folder["map/checkpoint.bin"]));
        Assert.Equal(0, (await Ran.Async([.. learn, "--pixel", "12", "--force"])).ExitCode);
        Assert.Equal(old, File.ReadAllBytes(_folder["map/set-aside/1/checkpoint.bin"]));
        Assert.Equal(2, SampleMaps.RevisionIn(_folder["map/tiles"]));
    }

    [Theory]
    [InlineData(2, "learn has no flag --pixle", "--pixle", "4")]
    [InlineData(2, "use a pixel of", "--pixel", "0.1")]
    [InlineData(2, "--pixel must be a number", "--pixel", "fine")]
    [InlineData(2, "must be one of street, paper", "--learner", "forest")]
    [InlineData(2, "--column must be FIELD=HEADING", "--column", "height=z")]
    [InlineData(1, "line 2: an end of the link lies outside the site", "--site", "11.5754,48.1372")]
    public async Task A_refused_learn_leaves_no_folder(int exitCode, string message, string flag, string value)
    {
        (
            await Ran.Async(
                "learn",
                _folder.Write("log.csv", SampleMaps.Csv(SampleMaps.Town().Take(50))),
                "--out",
                _folder["map"],
                flag,
                value
            )
        ).AssertFails(exitCode, message);
        Assert.False(Directory.Exists(_folder["map"]));
    }

    [Fact]
    public async Task Metres_without_a_site_mean_the_same_to_learn_and_predict()
    {
        string log = _folder.Write(
            "log.csv",
            "Ost,tx_y,rx_x,rx_y,path_loss_db\n"
                + string.Concat(Enumerable.Range(0, 250).Select(i => $"{900 + i % 20},2000,1000,{2000 + i % 7},97\n"))
        );
        Assert.Equal(0, (await Ran.Async("learn", log, "--out", _folder["map"], "--column", "tx_x=Ost")).ExitCode);
        Ran predicted = await Ran.Async("predict", _folder["map/tiles"], log, "--column", "tx_x=Ost");
        Assert.Equal("", predicted.Error);
        Assert.InRange(Number(predicted.Lines[1], ^2), 95, 99);
    }

    [Fact]
    public async Task Bad_rows_and_links_off_the_map_keep_their_place()
    {
        Ran ran = await PredictAsync(
            $"tx_lat,tx_lon,rx_lat,rx_lon\n48.2,11.5754,48.201,11.5754\n48.1372,,48.1,11.5\n{Ends}\n"
        );
        Assert.InRange(Number(ran.Lines[1], ^1), 12, 30);
        Assert.Equal("48.1372,,48.1,11.5,,", ran.Lines[2]);
        Assert.InRange(Number(ran.Lines[3], ^1), 2, 12);
        Assert.Contains("line 3: tx_lon is missing", ran.Error);
        Assert.Contains("1 of 2 links are off the map, the first on line 2", ran.Error);
    }

    [Fact]
    public async Task Copied_text_cannot_become_a_formula()
    {
        Ran ran = await PredictAsync(
            $"tx_lat,tx_lon,rx_lat,rx_lon,=a,b,c,d,e\n{Ends},=1+1,\"@SUM(A1,A2)\",-2+3,+cmd,-78.5\n"
        );
        Assert.StartsWith("tx_lat,tx_lon,rx_lat,rx_lon,'=a,", ran.Lines[0]);
        Assert.StartsWith($"{Ends},'=1+1,\"'@SUM(A1,A2)\",'-2+3,'+cmd,-78.5,", ran.Lines[1]);
    }

    [Fact]
    public async Task Any_form_of_file_is_answered_as_plain_CSV()
    {
        const string Link = "\"tx_lat\":48.1372,\"tx_lon\":11.5754,\"rx_lat\":48.1375,\"rx_lon\":11.5759";
        string[] clean = (await PredictAsync($"tx_lat,tx_lon,rx_lat,rx_lon,note\n{Ends},\n{Ends},late\n")).Lines;
        Assert.Equal(clean, (await PredictAsync($"{{{Link}}}\n{{\"note\":\"late\",{Link}}}\n")).Lines);
        Assert.Equal(clean, (await PredictAsync(string.Join('\n', clean).Replace(',', ';').Replace('.', ','))).Lines);
    }

    private static double RmseDb(SimulatedReport[] test, string[] lines) =>
        Math.Sqrt(
            test.Zip(lines[1..], (report, line) => Math.Pow(Number(line, ^2) - report.ToReport().LossDb, 2)).Average()
        );

    private static double Number(string line, Index column) =>
        double.Parse(line.Split(',')[column], CultureInfo.InvariantCulture);

    private Task<Ran> PredictAsync(string links)
    {
        SampleMaps.Late.Write(_folder["tiles"], durable: false);
        return Ran.Async("predict", _folder["tiles"], _folder.Write("links", links));
    }
}
