using System.Globalization;
using System.Text.Json.Nodes;
using Slf.Core.Evaluation;
using Slf.Core.Geometry;
using Slf.Core.Hearing;
using Slf.Core.Maps;
using Slf.Core.Reports;
using Slf.Core.Simulation;

namespace Slf.Edge.Tests.Commands;

/// <summary>The chance of being heard, as <c>predict</c> gives it and as <c>evaluate</c> scores it.</summary>
public sealed class ChanceHeardTests : IDisposable
{
    private const string Header = "tx_lat,tx_lon,rx_lat,rx_lon,tx_power_dbm";
    private static readonly GeoPoint Tx = new(48.1372, 11.5754);
    private static readonly GeoPoint Rx = new(48.1375, 11.5759);
    private static readonly string Ends = $"{Tx.Latitude},{Tx.Longitude},{Rx.Latitude},{Rx.Longitude}";

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Predict_gives_the_maps_chance_at_each_rows_own_power()
    {
        Prediction expected = SampleMaps.Late.Decode().Predict(Tx, Rx);
        double sensitivityDbm = Math.Round(23 - expected.LossDb);
        Ran ran = await PredictAsync($"{Header}\n{Ends},\n{Ends},18\n{Ends},loud\n", $"{sensitivityDbm}");
        string[] chances = [.. ran.Lines.Select(line => line.Split(',')[^1])];
        Assert.Equal($"{Header},predicted_loss_db,sigma_db,probability_heard", ran.Lines[0]);
        Assert.Equal(expected.ProbabilityHeard(23, sensitivityDbm), Number(chances[1]), 1e-4);
        Assert.Equal(expected.ProbabilityHeard(18, sensitivityDbm), Number(chances[2]), 1e-4);
        Assert.InRange(Number(chances[1]) - Number(chances[2]), 0.1, 0.6);
        Assert.Equal("", chances[3]);
        Assert.Contains("line 4: tx_power_dbm is not a finite number (found 'loud')", ran.Error);
    }

    [Fact]
    public async Task An_earlier_runs_chance_is_replaced_or_dropped()
    {
        string links = $"{Header}\n{Ends},23\n";
        string answered = (await PredictAsync(links, "-60")).Output;
        Assert.Equal((await PredictAsync(links, "-90")).Lines, (await PredictAsync(answered, "-90")).Lines);
        Assert.Equal((await PredictAsync(links, null)).Lines, (await PredictAsync(answered, null)).Lines);
    }

    [Fact]
    public async Task A_sensitivity_that_is_no_power_is_refused() =>
        (await PredictAsync($"{Header}\n{Ends},23\n", "92")).AssertFails(2, "--sensitivity must be a number from -200");

    [Fact]
    public void The_score_is_the_mean_square_of_the_chance_less_the_outcome()
    {
        // The budget is 113 dB. The two that were heard are given 0.84 and 0.5, and the two lost ones 0.16 and 0.84.
        Report Packet(float lossDb, bool isLost, double predictedDb) =>
            new(Tx, Rx, lossDb, isLost, TimeSeconds: predictedDb) { TxPowerDbm = 23 };
        List<Report> test =
        [
            Packet(100, false, 108),
            Packet(110, false, 113),
            Packet(113, true, 118),
            Packet(120, false, 108),
        ];
        HearingTrial trial = HearingTrial.Create(SampleMaps.Town().Site, new HearingOptions(), [], test, null)!;
        BrierScore score = trial.Score(packet => new Prediction(packet.TimeSeconds, 5, OnMap: true));
        Assert.Equal((-90, 2, 0.5), (trial.SensitivityDbm, trial.LostCount, score.LostCalledLive));
        Assert.Equal((2 * 0.1587 * 0.1587 + 0.25 + 0.8413 * 0.8413) / 4, score.Brier, 1e-3);
    }

    [Fact]
    public async Task Evaluate_scores_what_predict_answers()
    {
        TownSimulator town = SampleMaps.Town();
        string log = _folder.Write("log.csv", SampleMaps.Csv(town.Take(2000)));
        SimulatedReport[] test = [.. town.Take(600)];
        string testLog = _folder.Write("test.csv", SampleMaps.Csv(test));
        string[] site = ["--site", $"{SampleMaps.Centre.Latitude},{SampleMaps.Centre.Longitude},250", "--pixel", "6"];
        Assert.NotEmpty((await Ran.Async(["learn", log, "--out", _folder["map"], .. site])).Lines);
        string[] answers = (await Ran.Async("predict", _folder["map"], testLog, "--sensitivity", "-75")).Lines[1..];
        double brier = test.Zip(answers)
            .Average(pair => Math.Pow(Number(pair.Second.Split(',')[^1]) - (pair.First.PowerDbm > -75 ? 1 : 0), 2));

        JsonNode result = await EvaluateAsync([log, "--test", testLog, "--sensitivity", "-75", .. site]);
        Assert.Equal(test.Count(report => report.PowerDbm <= -75), (int)result["lost_packets"]!);
        Assert.Equal(brier, (double)result["learners"]![1]!["brier"]!, 0.002);
        Assert.InRange(brier, 0.01, 0.7 * (double)result["learners"]![0]!["brier"]!);
    }

    [Fact]
    public async Task Evaluate_infers_the_lost_packets_of_a_log_that_holds_only_what_was_heard()
    {
        // Vehicles pass a mast one after another, and are not heard behind a block from 60 to 110 m east of it.
        var random = new Random(1);
        IEnumerable<string> rows =
            from trip in Enumerable.Range(0, 60)
            from step in Enumerable.Range(0, 80)
            let x = 5 * step - 200
            let blockDb = x is > 60 and < 110 ? 40 : 0
            let dbm = -30 - 26 * Math.Log10(double.Hypot(x, 20)) - blockDb + 8 * random.NextDouble() - 4
            let seconds = 1_700_000_000 + 5 * trip + 0.5 * step
            where dbm > -90
            orderby seconds
            select $"{seconds},car{trip},{x},20,0,0,{dbm:F0}";
        string log = _folder.Write("log.csv", string.Join('\n', ["time,tx_id,tx_x,tx_y,rx_x,rx_y,rssi_dbm", .. rows]));

        JsonNode result = await EvaluateAsync(log);
        Assert.True((bool)result["lost_packets_inferred"]!);
        Assert.Equal(-90, (double)result["sensitivity_dbm"]!, 2.0);
        Assert.InRange((double)result["learners"]![0]!["lost_called_live"]!, 0.4, 1);
        Assert.InRange((double)result["learners"]![1]!["brier"]!, 0, 0.7 * (double)result["learners"]![0]!["brier"]!);
    }

    [Fact]
    public async Task Evaluate_gives_no_score_where_no_packet_is_lost()
    {
        string log = _folder.Write("log.csv", "tx_x,tx_y,rx_x,rx_y,path_loss_db\n0,0,50,0,90\n");
        Ran ran = await Ran.Async("evaluate", log, "--test", log, "--learner", "street", "--json");
        Assert.Null(JsonNode.Parse(ran.Lines.Single())!["learners"]![1]!["brier"]);
        Assert.Contains("Being heard is not scored: the log shows no floor; --sensitivity DBM sets one", ran.Error);
    }

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private static async Task<JsonNode> EvaluateAsync(params string[] arguments) =>
        JsonNode.Parse((await Ran.Async(["evaluate", .. arguments, "--learner", "street", "--json"])).Lines.Single())!;

    private Task<Ran> PredictAsync(string links, string? sensitivity)
    {
        SampleMaps.Late.Write(_folder["tiles"], durable: false);
        string[] flags = sensitivity is null ? [] : ["--sensitivity", sensitivity];
        return Ran.Async(["predict", _folder["tiles"], _folder.Write("links", links), .. flags]);
    }
}
