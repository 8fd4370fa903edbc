using System.Text.Json.Nodes;
using Slf.Core.Simulation;
using Slf.Edge.Unit.Storage;

namespace Slf.SystemTests.Daemon;

/// <summary>A state folder on an overlay over RAM, as in a Raspberry Pi's read-only mode.</summary>
public sealed class OverlayTests : IDisposable
{
    /// <summary>Mounts it, for this one process, and runs the arguments.</summary>
    private const string OnOverlay =
        "mount -t tmpfs none ram && mkdir ram/upper ram/work && "
        + "mount -t overlay none -o lowerdir=card,upperdir=ram/upper,workdir=ram/work,userxattr root && exec \"$@\"";

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [SystemFact]
    public async Task A_map_from_the_lower_layer_is_resumed_saved_and_reset_with_a_warning_that_it_is_RAM()
    {
        var town = new TownSimulator(seed: 5, sizeMetres: 150);
        string site = NativeUnit.SiteFlag(town.Site);
        Directory.CreateDirectory(_folder["ram"]);
        Directory.CreateDirectory(_folder["root"]);
        string log = _folder.Write("log.csv", SampleMaps.Csv(town.Take(200)));
        (await SlfEdge.RunAsync("learn", log, site, "--out", _folder["card/state"])).Succeeded();
        using Mosquitto broker = await Mosquitto.StartAsync();
        await using UnitClient client = await UnitClient.ConnectAsync(broker.Address, "u");
        string[] flags = ["--unit=u", site, "--broker", broker.Url, "--state", _folder["root/state"]];

        using ChildProcess daemon = Start(["run", .. flags]);
        await client.OnlineAsync();
        await client.ReportAsync(Traffic.Payloads(town.Take(200)));

        JsonNode status = await client.AskAsync("sync");
        Assert.Equal(("learning", 400), ((string?)status["health"], (int)status["map"]!["learned"]!));
        string seen = $"/proc/{daemon.Process.Id}/root{_folder["root/state"]}";
        Assert.Equal((long)status["revision"]!, TileFiles.Read($"{seen}/tiles").Manifest.Revision);
        Assert.Contains("holds in RAM", daemon.Error);
        (await daemon.StopAsync()).Succeeded();

        using ChildProcess doctor = Start(["doctor", .. flags]);
        Assert.Matches("warn +disk .*holds in RAM", (await doctor.ExitAsync()).Output);

        // After this "reboot" the tiles are in the lower layer again, and setting them aside must move them too.
        using ChildProcess rebooted = Start(["run", .. flags]);
        await Wait.UntilAsync(() => client.Latest("status")!.Count("received") == 0);
        Assert.EndsWith("set-aside/1", (string?)(await client.AskAsync("reset"))["old_map"]);
    }

    private ChildProcess Start(string[] arguments) =>
        new(
            "unshare",
            ["--map-root-user", "--mount", "sh", "-c", OnOverlay, "sh", SlfEdge.Binary, .. arguments],
            new Dictionary<string, string> { ["SLF_REQUESTS_ALLOW_RESET"] = "true" },
            _folder.Path
        );
}
