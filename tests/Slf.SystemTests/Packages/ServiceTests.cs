using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Slf.Core.Geometry;
using Slf.Edge.Mqtt;
using static Slf.SystemTests.Packages.Shipped;

namespace Slf.SystemTests.Packages;

/// <summary>The daemon as systemd and a unit's hardware meet it.</summary>
public sealed class ServiceTests
{
    private static string UnitFile => Path.Combine(SlfEdge.Repository, "systemd/slf-edge.service");

    private static string ServeUnitFile => Path.Combine(SlfEdge.Repository, "systemd/slf-edge-serve.service");

    [SystemFact]
    public async Task Each_unit_is_exposed_by_two_of_ten_at_most()
    {
        foreach (string unitFile in (string[])[UnitFile, ServeUnitFile])
        {
            string rating = await ToolAsync("systemd-analyze", "security", "--offline=true", unitFile);
            string level = Regex.Match(rating, @"Overall exposure level for \S+ ([\d.]+)").Groups[1].Value;
            Assert.InRange(double.Parse(level, CultureInfo.InvariantCulture), 0, 2.0);
        }
    }

    [SystemFact]
    public async Task The_page_is_served_with_its_packaged_settings_and_nothing_that_its_sandbox_forbids()
    {
        using var folder = new TempFolder();
        using Mosquitto broker = await Mosquitto.StartAsync();
        await using BrokerConnection unit = await BrokerConnection.ConnectAsync(broker.Address);
        foreach (Message message in SampleMaps.Messages(SampleMaps.Late, "rsu"))
        {
            await unit.PublishAsync(message with { AtLeastOnce = true });
        }

        string packaged = File.ReadAllText(Path.Combine(SlfEdge.Repository, "deploy/serve.conf"));
        string settings = folder.Write("settings", Regex.Replace(packaged, @"^#(?=\w+ =)", "", RegexOptions.Multiline));
        string[] serve = [SlfEdge.Binary, "serve", "--config", settings, "--broker", broker.Url, "--http", "0"];
        using var server = new ChildProcess("strace", ["-D", "-f", "-qq", "-o", folder["trace"], .. serve]);
        string url = await server.AddressAsync();
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        await Wait.UntilAsync(async () => (await http.GetStringAsync($"{url}api/units")).Contains("\"revision\":2"));
        await http.GetByteArrayAsync($"{url}tiles/0/0/0.png");
        (await server.StopAsync()).Succeeded();

        await AssertSandboxAllowsAsync(ServeUnitFile, File.ReadAllText(folder["trace"]), usedCall: "listen");
    }

    [SystemFact]
    public async Task With_its_broker_down_it_is_ready_feeds_the_watchdog_and_says_when_it_stops()
    {
        using var folder = new TempFolder();
        using var systemd = new NotifySocket(folder["notify"]);
        using var broker = new Mosquitto();
        using var daemon = new ChildProcess(
            SlfEdge.Binary,
            ["run", "--broker", broker.Url, "--state", folder["state"]],
            new Dictionary<string, string>
            {
                ["NOTIFY_SOCKET"] = folder["notify"],
                ["WATCHDOG_USEC"] = "2000000",
                ["SLF_LEDS_MODE"] = "gpio",
                ["SLF_LEDS_CHIP"] = "no-such-chip",
            }
        );

        await Wait.UntilAsync(() =>
            systemd.Messages().Count(message => message == "WATCHDOG=1") >= 3
            && systemd
                .Messages()
                .Exists(message => message.StartsWith("STATUS=no_broker: The broker", StringComparison.Ordinal))
        );
        Assert.Contains("THP_enabled:\t0", File.ReadAllText($"/proc/{daemon.Process.Id}/status"));
        Outcome outcome = await daemon.StopAsync();

        Assert.Equal(0, outcome.ExitCode);
        Assert.Equal(
            ["READY=1", "STOPPING=1"],
            systemd.Messages().Where(message => message is "READY=1" or "STOPPING=1")
        );
        Assert.Single(outcome.Error.Split('\n'), line =>
            line.Contains("LED", StringComparison.Ordinal) || line.Contains("GPIO", StringComparison.Ordinal)
        );
    }

    [SystemFact]
    public async Task It_finds_its_antenna_learns_and_saves_with_nothing_that_the_sandbox_forbids()
    {
        using var folder = new TempFolder();
        using Mosquitto broker = await Mosquitto.StartAsync();
        using var gpsd = new TcpListener(IPAddress.Loopback, 0);
        gpsd.Start();
        var antenna = new GeoPoint(48.1372, 11.5754);
        string settings = folder.Write(
            "settings",
            $"site = 48.137,11.575\nunit = traced\nbroker = {broker.Url}\n"
                + $"state = {folder["state"]}\nantenna.nmea = gpsd://{gpsd.LocalEndpoint}\n"
        );

        // With -D the daemon keeps the child's process id, and so gets the signal.
        using var daemon = new ChildProcess(
            "strace",
            ["-D", "-f", "-qq", "-o", folder["trace"], SlfEdge.Binary, "run", "--config", settings]
        );
        await using UnitClient client = await UnitClient.ConnectAsync(broker.Address, "traced");
        await client.OnlineAsync();

        Assert.Contains("gpsd", await AdviceAfterAReportAsync());
        using TcpClient receiver = await gpsd.AcceptTcpClientAsync().WaitAsync(Wait.Deadline);
        receiver.Client.Send(System.Text.Encoding.ASCII.GetBytes(Nmea.Fixes(antenna, 10)));
        await Wait.UntilAsync(async () =>
        {
            await AdviceAfterAReportAsync();
            return (int)(await client.AskAsync("status"))["reports"]!["learned"]! > 0;
        });
        await client.AskAsync("sync");
        await client.AskAsync("identify");
        (await daemon.StopAsync()).Succeeded();

        await AssertSandboxAllowsAsync(UnitFile, File.ReadAllText(folder["trace"]), usedCall: "fsync");

        async Task<string> AdviceAfterAReportAsync()
        {
            await client.SendAsync("report", """{"tx_lat":48.138,"tx_lon":11.576,"rssi_dbm":-70}""");
            JsonNode status = await client.AskAsync("status");
            return (string)status["advice"]!;
        }
    }

    private static async Task AssertSandboxAllowsAsync(string unitFile, string trace, string usedCall)
    {
        HashSet<string> used =
        [
            .. Regex.Matches(trace, @"^\d+ +(\w+)\(", RegexOptions.Multiline).Select(match => match.Groups[1].Value),
        ];
        Assert.Contains(usedCall, used);
        Assert.Empty(used.Except(await AllowedCallsAsync(unitFile)));
        Assert.DoesNotMatch(@"PROT_WRITE\|PROT_EXEC|mprotect\(.*PROT_EXEC", trace);
        string[] families = Values(unitFile, "RestrictAddressFamilies").Single().Split(' ');
        Assert.All(Regex.Matches(trace, @"socket\((AF_\w+)"), used => Assert.Contains(used.Groups[1].Value, families));
    }

    private static IEnumerable<string> Values(string unitFile, string key) =>
        File.ReadLines(unitFile)
            .Select(line => line.Split('=', 2))
            .Where(pair => pair[0] == key)
            .Select(pair => pair[1]);

    private static async Task<HashSet<string>> AllowedCallsAsync(string unitFile)
    {
        Dictionary<string, string[]> groups = (await ToolAsync("systemd-analyze", "syscall-filter"))
            .Split("\n\n")
            .Select(block => block.Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries))
            .Where(lines => lines is [['@', ..], ..])
            .ToDictionary(lines => lines[0], lines => lines[1..]);
        IEnumerable<string> Calls(string name) =>
            groups.TryGetValue(name, out string[]? members) ? members.SelectMany(Calls) : [name];

        HashSet<string> allowed = [];
        foreach (string filter in Values(unitFile, "SystemCallFilter"))
        {
            IEnumerable<string> calls = filter.TrimStart('~').Split(' ').SelectMany(Calls);
            allowed = [.. filter[0] == '~' ? allowed.Except(calls) : allowed.Union(calls)];
        }

        return allowed;
    }
}
