using System.Diagnostics;
using System.Globalization;
using System.Text;
using System.Text.Json.Nodes;
using Slf.Core.Geometry;
using Slf.Core.Simulation;

namespace Slf.SystemTests.Daemon;

public class RunTests
{
    [SystemFact]
    public async Task A_town_sent_through_Mosquitto_gives_the_offline_map_and_tiles_that_GDAL_and_predict_read()
    {
        var town = new TownSimulator(seed: 2);
        (SimulatedReport[] train, SimulatedReport[] test) = ([.. town.Take(50_000)], [.. town.Take(1000)]);
        using var folder = new TempFolder();
        string Csv(string name, SimulatedReport[] reports) => folder.Write(name, SampleMaps.Csv(reports));
        string testFile = Csv("test.csv", test);
        using Mosquitto broker = await Mosquitto.StartAsync();
        await using NativeUnit unit = await NativeUnit.StartAsync(broker, "--state", folder["state"]);

        // The sync comes from another client, right behind the last report.
        string lines = folder.Write(
            "train.jsonl",
            string.Join('\n', Traffic.Payloads(train).Select(Encoding.UTF8.GetString)) + "\n"
        );
        await ShellAsync(broker, $"mosquitto_pub \"$@\" -q 1 -t slf/u/report -l < '{lines}'");
        JsonNode status = await unit.Client.AskAsync("sync");
        JsonArray answers = (await unit.Client.AskAsync("predict", Traffic.Links(test)))["links"]!.AsArray();
        Assert.Equal(
            (50_000, 50_000, "ok"),
            (status.Count("received"), status.Count("learned"), (string?)status["health"])
        );

        (await SlfEdge.RunAsync("learn", Csv("train.csv", train), "--pixel=4", "--out", folder["offline"])).Succeeded();
        double Rmse(IEnumerable<double> lossDb) =>
            Math.Sqrt(
                lossDb.Zip(test, (loss, report) => Math.Pow(loss - (report.TxPowerDbm - report.PowerDbm), 2)).Average()
            );
        Assert.Equal(
            Rmse(await PredictAsync(folder["offline"], testFile)),
            Rmse(answers.Select(link => (double)link!["predicted_loss_db"]!)),
            tolerance: 0.2
        );

        TileKey[] tiles =
        [
            .. unit.Client.Latest("map")!["tiles"]!
                .AsArray()
                .Select(tile => new TileKey((int)tile!["z"]!, (int)tile["x"]!, (int)tile["y"]!)),
        ];
        foreach (
            (string topic, string file) in tiles
                .Select(key => ($"tile/{key}", key.FilePath))
                .Append(("map", "map.json"))
        )
        {
            Directory.CreateDirectory(Path.GetDirectoryName(folder[$"saved/{file}"])!);
            await ShellAsync(broker, $"mosquitto_sub \"$@\" -t slf/u/{topic} -C 1 -N > '{folder[$"saved/{file}"]}'");
        }

        Assert.All(answers.Zip(await PredictAsync(folder["saved"], testFile)), pair =>
            Assert.Equal((double)pair.First!["tile_loss_db"]!, pair.Second, tolerance: 0.1)
        );

        TileKey middle = tiles[tiles.Length / 2];
        JsonNode info = JsonNode.Parse(
            (await ChildProcess.RunAsync("gdalinfo", "-json", folder[$"saved/{middle.FilePath}"])).Succeeded()
        )!;
        JsonNode northWest = info["wgs84Extent"]!["coordinates"]![0]![0]!;
        Assert.Equal(360.0 * middle.X / (1 << middle.Z) - 180, (double)northWest[0]!, tolerance: 1e-6);
        Assert.Equal(
            double.RadiansToDegrees(Math.Atan(Math.Sinh(Math.PI * (1 - 2.0 * middle.Y / (1 << middle.Z))))),
            (double)northWest[1]!,
            tolerance: 1e-6
        );
        Assert.InRange(
            new GeoPoint((double)northWest[1]!, (double)northWest[0]!).DistanceMetres(town.Site.Centre),
            0,
            700
        );
        Assert.Equal(
            ["Float32", "Float32", "Float32"],
            info["bands"]!.AsArray().Select(band => (string?)band!["type"])
        );
    }

    [SystemTheory]
    [InlineData("mqttv311")]
    [InlineData("mqttv5")]
    public async Task Mosquittos_clients_work_with_the_own_broker_and_SIGTERM_saves(string version)
    {
        using var state = new TempFolder();
        await using (NativeUnit unit = await NativeUnit.StartAsync(null, "--state", state.Path, "--site=48,11,100"))
        {
            string[] client = ["-h", "127.0.0.1", "-p", $"{unit.Address.Port}", "-V", version];
            (
                await ChildProcess.RunAsync(
                    "mosquitto_pub",
                    [.. client, "-q", "1", "-t", "slf/u/report", "-m", """{"tx_x":30,"tx_y":5,"rssi_dbm":-70}"""]
                )
            ).Succeeded();
            Outcome asked = await ChildProcess.RunAsync(
                "mosquitto_rr",
                [.. client, "-W", "60", "-t", "slf/u/request/status", "-e", "slf/u/response/status", "-m", "{}"]
            );
            Assert.Equal(1, JsonNode.Parse(asked.Succeeded())!["data"]!.Count("received"));

            Outcome second = await SlfEdge.RunAsync("run", "--listen", "127.0.0.1:0", "--state", state.Path);
            Assert.Equal(
                (1, true),
                (second.ExitCode, second.Error.Contains("another slf-edge", StringComparison.Ordinal))
            );
            (await unit.Process.StopAsync()).Succeeded();
            await Wait.UntilAsync(() => (string?)unit.Client.Latest("state")!["state"] == "offline");
        }

        await using NativeUnit resumed = await NativeUnit.StartAsync(null, "--state", state.Path);
        Assert.Equal(1, (long)(await resumed.Client.AskAsync("status"))["map"]!["learned"]!);
    }

    [SystemFact]
    public async Task SLF_CONFIG_names_the_settings_and_a_closed_terminal_is_an_orderly_stop()
    {
        using var folder = new TempFolder();
        string settings = folder.Write("unit.conf", "unit = named-in-the-file");

        // Under nohup the signal would be ignored here too.
        using var daemon = new ChildProcess(
            "env",
            ["--default-signal=HUP", $"SLF_CONFIG={settings}", SlfEdge.Binary, "run", "--listen", "127.0.0.1:0"]
        );
        await Wait.UntilAsync(() => daemon.Error.Contains("unit named-in-the-file takes reports"));
        await daemon.SignalAsync("HUP");
        Assert.Equal(0, (await daemon.ExitAsync()).ExitCode);
    }

    [SystemFact]
    public async Task Simulate_ends_when_its_reader_has_had_enough() =>
        Assert.StartsWith(
            "tx_lat,",
            (
                await ChildProcess
                    .RunAsync("sh", "-c", "timeout 100 \"$0\" simulate --count 100000000 | head -1", SlfEdge.Binary)
                    .WaitAsync(Wait.Deadline)
            ).Output
        );

    /// <summary>
    /// The delays span the time that a sync takes, so that kills land before, inside and after its save.
    /// </summary>
    [SystemFact]
    public async Task A_hundred_kills_lose_no_finished_checkpoint_and_no_revision_is_used_twice()
    {
        using var state = new TempFolder();
        var town = new TownSimulator(seed: 4, sizeMetres: 150);
        var random = new Random(1);
        (long finished, long revision) = (0, 0);
        for (int kills = 0; kills <= 100; kills++)
        {
            await using NativeUnit unit = await NativeUnit.StartAsync(
                null,
                "--state",
                state.Path,
                "--pixel=12",
                NativeUnit.SiteFlag(town.Site)
            );
            JsonNode status = await unit.Client.AskAsync("status");
            Assert.InRange((long)status["map"]!["learned"]!, finished, finished + 5);
            Assert.InRange((long)status["revision"]!, revision, long.MaxValue);
            Assert.DoesNotContain("set aside", unit.Process.Error);

            await unit.Client.ReportAsync(Traffic.Payloads(town.Take(5)));
            long start = Stopwatch.GetTimestamp();
            status = await unit.Client.AskAsync("sync");
            TimeSpan oneSync = Stopwatch.GetElapsedTime(start);
            (finished, revision) = ((long)status["map"]!["learned"]!, (long)status["revision"]!);

            await unit.Client.ReportAsync(Traffic.Payloads(town.Take(5)));
            await unit.Client.SendAsync("request/sync", "{}");
            Thread.Sleep(oneSync * 1.2 * random.NextDouble());
            unit.Process.Kill();
        }
    }

    private static async Task ShellAsync(Mosquitto broker, string line) =>
        (await ChildProcess.RunAsync("sh", ["-c", line, "sh", .. broker.ClientArguments])).Succeeded();

    private static async Task<double[]> PredictAsync(string folder, string file)
    {
        string[][] rows =
        [
            .. (await SlfEdge.RunAsync("predict", folder, file))
                .Succeeded()
                .Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Select(row => row.Split(',')),
        ];
        int column = Array.IndexOf(rows[0], "predicted_loss_db");
        return [.. rows.Skip(1).Select(row => double.Parse(row[column], CultureInfo.InvariantCulture))];
    }
}
