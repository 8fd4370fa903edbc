using System.Text.RegularExpressions;
using Slf.SystemTests.Daemon;

namespace Slf.SystemTests.Brokers;

/// <summary>Client ids, certificates and access lists on Mosquitto.</summary>
public sealed class IdentityTests : IDisposable
{
    private readonly BrokerCase _case = new();

    public void Dispose() => _case.Dispose();

    [SystemTheory]
    [InlineData("auto")]
    [InlineData("3.1.1")]
    public async Task Of_two_cloned_units_one_stands_back_and_says_that_the_name_is_taken(string protocol)
    {
        using Mosquitto fleet = await Mosquitto.StartAsync();
        string settings = _case.Folder.Write("clone.conf", $"[fleet]\nbroker = {fleet.Url}\nprotocol = {protocol}");
        await using NativeUnit first = await NativeUnit.StartAsync(null, "--config", settings);
        await using NativeUnit second = await NativeUnit.StartAsync(null, "--config", settings);
        static bool IsOusted(NativeUnit unit) =>
            unit.Process.Error.Contains("the name is taken", StringComparison.Ordinal);

        await Wait.UntilAsync(() => IsOusted(first) || IsOusted(second));

        UnitClient ousted = IsOusted(first) ? first.Client : second.Client;
        Assert.Contains("give each unit its own name", (string?)(await ousted.AskAsync("status"))["advice"]);
    }

    [SystemFact]
    public async Task Where_the_login_is_the_client_id_the_unit_goes_on_with_one_connection()
    {
        using Mosquitto broker = await Mosquitto.StartAsync(Mosquitto.Open, "use_username_as_clientid true");
        await using UnitClient client = await UnitClient.ConnectAsync(broker.Address with { Username = "test" }, "u");
        _case.Configure($"broker = {broker.Url}\nbroker.username = unit");
        using ChildProcess daemon = _case.Start("run");
        await client.OnlineAsync();

        await _case.ReportAsync(client, 600);

        Assert.Equal(600, (await client.AskAsync("sync")).Count("learned"));
        Assert.Contains("allows this login one connection", daemon.Error);
        Assert.Equal("learning", (string?)(await client.AskAsync("status"))["health"]);
        await _case.AssertDoctorFindsAsync("warn +broker", "allows a login only one");
    }

    [SystemTheory]
    [InlineData(null, "requires a client certificate: set cert_file and key_file")]
    [InlineData("outsider", "does not accept the client certificate: check .*outsider.pem")]
    public async Task A_missing_or_unaccepted_client_certificate_is_named(string? own, string advice)
    {
        TempFolder folder = _case.Folder;
        Certificates.Issue(folder, "ca", "server");
        Certificates.Issue(folder, "stranger", "outsider");
        using Mosquitto broker = await Mosquitto.StartAsync([
            .. Certificates.MosquittoSettings(folder),
            Mosquitto.Open,
            "require_certificate true",
        ]);
        string identity = own is null ? "" : $"cert_file = {folder[own + ".pem"]}\nkey_file = {folder[own + ".key"]}";
        _case.Configure(
            $"broker = mqtts://127.0.0.1:{broker.Port}\n[broker]\nca_file = {folder["ca.pem"]}\n{identity}"
        );
        using ChildProcess daemon = _case.Start("run");

        await Wait.UntilAsync(() => Regex.IsMatch(daemon.Error, advice));

        Assert.DoesNotContain("cannot be reached", daemon.Error);
        await _case.AssertDoctorFindsAsync("FAIL +TLS", advice);
    }

    [SystemFact]
    public async Task Tools_that_read_the_units_client_id_never_evict_it()
    {
        using Mosquitto broker = await Mosquitto.StartAsync();
        await using NativeUnit unit = await _case.StartUnitAsync(broker, "broker.client_id = fixed");
        string bare = _case.Folder.Write("bare.conf", $"broker = {broker.Url}\nbroker.client_id = fixed");

        (await _case.RunAsync("replay", _case.WriteLog(300))).Succeeded();
        (await SlfEdge.RunAsync("replay", _case.WriteLog(300), "--unit=u", "--config", bare)).Succeeded();
        Assert.Equal(600, (await unit.Client.AskAsync("sync")).Count("learned"));
        (await _case.RunAsync("watch", "--once")).Succeeded();
        (await SlfEdge.RunAsync("watch", "--once", "--config", bare)).Succeeded();
        (await _case.RunAsync("collect", "--once", "--out", _case.Folder["maps"])).Succeeded();

        Assert.DoesNotContain("already connected", broker.Process.Error);
        Assert.Single(unit.Client.Heard, message => message.Topic == unit.Client.Topics.State);
    }

    [SystemTheory]
    [InlineData("auto", "write", "FAIL +reports", "access list silently drops messages on slf/u/report")]
    [InlineData("3.1.1", "write", "FAIL +reports", "access list silently drops messages on slf/u/report")]
    [InlineData("auto", "readwrite", "ok +reports", "so the V2X stack is silent")]
    [InlineData("3.1.1", "readwrite", "ok +reports", "so the V2X stack is silent")]
    public async Task Without_reports_the_advice_names_both_causes_and_doctor_tells_which(
        string protocol,
        string reportRights,
        string grade,
        string finding
    )
    {
        string rights = DocumentedRights().Replace("readwrite slf/u/report", $"{reportRights} slf/u/report");
        string rules = _case.Folder.Write("acl", $"topic readwrite #\nuser unit\n{rights}");
        using Mosquitto broker = await Mosquitto.StartAsync(Mosquitto.Open, $"acl_file {rules}");
        string settings = $"[broker]\nusername = unit\nprotocol = {protocol}";
        await using NativeUnit unit = await _case.StartUnitAsync(broker, settings);

        Assert.Matches("V2X stack.*access list", await BrokerCase.AdviceAsync(unit.Client, "no_reports"));
        await _case.AssertDoctorFindsAsync(grade, finding);

        Assert.Equal(0, (await unit.Client.AskAsync("status")).Count("received"));
        await _case.ReportAsync(unit.Client, 300);
        Assert.Equal(reportRights == "write" ? 0 : 300, (await unit.Client.AskAsync("sync")).Count("learned"));
    }

    /// <summary>The access list in docs/brokers.md, for the unit of these tests.</summary>
    private static string DocumentedRights()
    {
        IEnumerable<string> lines = File.ReadLines(Path.Combine(SlfEdge.Repository, "docs/brokers.md"));
        IEnumerable<string> rules = lines.Where(line => line.StartsWith("topic ", StringComparison.Ordinal));
        return string.Join('\n', rules).Replace("/junction-7/", "/u/", StringComparison.Ordinal);
    }
}
