using System.Text.Json.Nodes;
using Slf.Edge.Mqtt;
using Slf.Edge.Unit.Storage;

namespace Slf.SystemTests.Brokers;

/// <summary>The daemon, <c>collect</c>, <c>watch</c> and <c>doctor</c> on each broker that Debian packages.</summary>
public sealed class PackagedBrokerTests : IDisposable
{
    private readonly BrokerCase _case = new();

    public void Dispose() => _case.Dispose();

    [SystemFact]
    public async Task Mosquitto_carries_a_unit_with_a_dot_in_its_name()
    {
        using Mosquitto broker = await Mosquitto.StartAsync();
        await CheckUnitAsync(broker, "rsu.7");
    }

    [SystemFact]
    public async Task RabbitMQ_carries_a_unit_and_one_with_a_dot_must_be_named()
    {
        using RabbitMq broker = await RabbitMq.StartAsync();
        await CheckUnitAsync(broker, "rsu-7");

        _case.Configure($"broker = {broker.Url}", "rsu.7");
        await using UnitClient client = await UnitClient.ConnectAsync(broker.Address, "rsu.7");
        using ChildProcess daemon = _case.Start("run");
        await client.OnlineAsync();
        await _case.ReportAsync(client, 300);
        Assert.Equal(300, (await client.AskAsync("sync")).Count("learned"));
        Assert.Contains("rsu.7: revision", await CollectAsync(broker, "dotted", "--filter=slf/rsu.7"));
        Assert.Contains("learning", (await _case.RunAsync("watch", "--once")).Succeeded());
        await _case.AssertDoctorFindsAsync("warn +broker", "turns the dots of slf/rsu.7/ into slashes");
    }

    [SystemFact]
    public async Task NATS_carries_a_unit_and_one_with_a_dot_is_told_why_not()
    {
        using Nats broker = await Nats.StartAsync();
        await CheckUnitAsync(broker, "rsu-7");

        _case.Configure($"broker = {broker.Url}", "rsu.7");
        using ChildProcess daemon = _case.Start("run");
        await Wait.UntilAsync(() => daemon.Error.Contains("take the dot out", StringComparison.Ordinal));
        await _case.AssertDoctorFindsAsync("FAIL +broker", "take the dot out");
    }

    private static int TilesHeard(UnitClient client) =>
        client.Heard.Count(message => UnitTopics.Matches(client.Topics.AllTiles, message.Topic));

    private async Task CheckUnitAsync(RealBroker broker, string name)
    {
        _case.Configure($"broker = {broker.Url}\nstate = {_case.Folder["state"]}\nbroker.status_interval_s = 1", name);
        await using UnitClient client = await UnitClient.ConnectAsync(broker.Address, name);
        using ChildProcess daemon = _case.Start("run");
        await client.OnlineAsync();
        (await _case.RunAsync("replay", _case.WriteLog(1500))).Succeeded();
        JsonNode status = await client.AskAsync("sync");
        Assert.Equal(1500, status.Count("learned"));

        // These come after the map, and are not told the unit's name.
        string mirrored = $"{name}: revision {status["revision"]},";
        using ChildProcess collector = SlfEdge.Start("collect", "--broker", broker.Url, "--out", _case.Folder["live"]);
        using ChildProcess watcher = SlfEdge.Start("watch", "--broker", broker.Url);
        Assert.Contains(mirrored, await CollectAsync(broker, "once", "--wait=4"));
        Assert.Contains(
            name,
            (await SlfEdge.RunAsync("watch", "--broker", broker.Url, "--once", "--wait=4")).Succeeded()
        );
        await Wait.UntilAsync(() => collector.Output.Contains(mirrored) && watcher.Output.Contains("learning"));
        await _case.AssertDoctorFindsAsync("ok +broker", "takes a will, and retains a message");

        await _case.ReportAsync(client, 300);
        status = await client.AskAsync("sync");
        await Wait.UntilAsync(() => collector.Output.Contains($"{name}: revision {status["revision"]},"));

        (await daemon.StopAsync()).Succeeded();
        await Wait.UntilAsync(() => (string?)client.Latest("state")!["state"] == "offline");
        Assert.Contains($"{name}: revision", await CollectAsync(broker, "stopped", $"--filter=slf/{name}"));
        Assert.Equal(
            TileFiles.Read(_case.Folder["state/tiles"]).ManifestJson,
            TileFiles.Read(_case.Folder[$"stopped/{name}"]).ManifestJson
        );

        int tiles = TilesHeard(client);
        using ChildProcess restarted = _case.Start("run");
        await Wait.UntilAsync(() => client.Latest("status")!.Count("received") == 0);
        await client.Connection.FlushAsync();
        Assert.Equal(tiles, TilesHeard(client));
        (await restarted.StopAsync()).Succeeded();
    }

    private async Task<string> CollectAsync(RealBroker broker, string folder, string flag) =>
        (
            await SlfEdge.RunAsync("collect", "--broker", broker.Url, "--once", "--out", _case.Folder[folder], flag)
        ).Succeeded();
}
