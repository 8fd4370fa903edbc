using System.Collections.Concurrent;
using Slf.Edge.Mqtt;
using static Slf.SystemTests.Packages.Shipped;

namespace Slf.SystemTests.Packages;

/// <summary>The packaged example in a real Mosquitto, with only its paths and ports changed.</summary>
public sealed class MosquittoExampleTests : IAsyncLifetime, IDisposable
{
    private const string Password = "correct horse";

    private static readonly string[] Logins = ["junction-7", "junction-8", "vehicle", "technician", "backend"];

    private readonly TempFolder _folder = new();
    private readonly int _tlsPort = Loopback.FreePort();
    private Mosquitto _broker = null!;

    public async Task InitializeAsync()
    {
        string example = Path.Combine(SlfEdge.Repository, "deploy/mosquitto");
        File.Copy(Path.Combine(example, "slf-edge.acl"), _folder["slf-edge.acl"]);
        await ToolAsync(
            "mosquitto_passwd",
            "-U",
            _folder.Write("slf-edge.passwd", string.Concat(Logins.Select(login => $"{login}:{Password}\n")))
        );
        Directory.CreateDirectory(_folder["certs"]);
        await ToolAsync(
            "openssl",
            [
                .. "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 365".Split(' '),
                .. "-subj /CN=broker -addext subjectAltName=IP:127.0.0.1".Split(' '),
                "-keyout",
                _folder["certs/broker.key"],
                "-out",
                _folder["certs/broker.crt"],
            ]
        );
        _broker = await Mosquitto.StartAsync([
            .. File.ReadLines(Path.Combine(example, "slf-edge.conf"))
                .Where(line => line != "listener 1883 127.0.0.1")
                .Select(line =>
                    line.StartsWith("listener", StringComparison.Ordinal)
                        ? $"listener {_tlsPort} 127.0.0.1"
                        : line.Replace("/etc/mosquitto", _folder.Path, StringComparison.Ordinal)
                ),
        ]);
    }

    public Task DisposeAsync() => Task.CompletedTask;

    public void Dispose()
    {
        _broker?.Dispose();
        _folder.Dispose();
    }

    [SystemFact]
    public async Task Each_login_sends_and_reads_what_its_role_needs_and_no_more()
    {
        (string Topic, string Senders, string Readers)[] expected =
        [
            ("slf/junction-7/report", "junction-7 vehicle", "junction-7"),
            ("slf/junction-7/state", "junction-7", "backend junction-7 technician vehicle"),
            ("slf/junction-7/status", "junction-7", "backend junction-7 technician"),
            ("slf/junction-7/map", "junction-7", "backend junction-7 technician vehicle"),
            ("slf/junction-7/tile/17/1/2", "junction-7", "backend junction-7 technician vehicle"),
            ("slf/junction-7/request/predict", "backend junction-7 technician vehicle", "junction-7"),
            ("slf/junction-7/request/route", "backend junction-7 technician vehicle", "junction-7"),
            ("slf/junction-7/request/reset", "junction-7 technician", "junction-7"),
            ("slf/junction-7/response/predict", "junction-7", "backend junction-7 technician vehicle"),
            ("slf/junction-7/response/sync", "junction-7", "junction-7 technician"),
            ("slf/vehicle/map", "", ""),
            ("slf/backend/map", "", ""),
            ("slf/technician/map", "", ""),
        ];
        var delivered = new ConcurrentQueue<(string Topic, string Sender, string Reader)>();
        List<BrokerConnection> clients = [];
        foreach (string login in Logins)
        {
            // MQTT 3.1.1 has no refusal of a message, so what counts is what arrives.
            clients.Add(
                await BrokerConnection.ConnectAsync(As(login) with { Mqtt311Only = true }, message =>
                    delivered.Enqueue((message.Topic, Logins[message.Payload.Span[0]], login))
                )
            );
            await clients[^1].SubscribeAsync(["#"]);
        }

        foreach ((int index, BrokerConnection client) in clients.Index())
        {
            await Task.WhenAll(
                expected.Select(row =>
                    client.PublishAsync(new Message(row.Topic, new[] { (byte)index }, AtLeastOnce: true))
                )
            );
        }

        foreach (BrokerConnection client in clients)
        {
            await client.FlushAsync();
            await client.DisposeAsync();
        }

        string Who(string topic, bool sends) =>
            string.Join(
                ' ',
                delivered
                    .Where(one => one.Topic == topic)
                    .Select(one => sends ? one.Sender : one.Reader)
                    .Distinct()
                    .Order()
            );
        Assert.Equal(
            expected,
            expected.Select(row => (row.Topic, Who(row.Topic, sends: true), Who(row.Topic, sends: false)))
        );
        Assert.Equal(
            BrokerFault.Login,
            (await Assert.ThrowsAsync<BrokerException>(() => BrokerConnection.ConnectAsync(_broker.Address))).Fault
        );
    }

    [SystemFact]
    public async Task A_unit_with_a_systemd_credential_learns_from_a_vehicle_and_answers_a_technician()
    {
        _folder.Write("broker-password", Password);
        using var daemon = new ChildProcess(
            SlfEdge.Binary,
            ["run", "--broker", _broker.Url, "--unit", "junction-7", "--site", "48.137,11.575"],
            new Dictionary<string, string>
            {
                ["CREDENTIALS_DIRECTORY"] = _folder.Path,
                ["SLF_BROKER_USERNAME"] = "junction-7",
            }
        );
        await using UnitClient technician = await UnitClient.ConnectAsync(As("technician"), "junction-7");
        await using UnitClient vehicle = await UnitClient.ConnectAsync(As("vehicle"), "junction-7");
        await technician.OnlineAsync();
        await vehicle.SendAsync("report", """{"tx_x":80,"tx_y":10,"rssi_dbm":-70}""");
        Assert.Equal(1, (int)(await technician.AskAsync("sync"))["reports"]!["learned"]!);
        await Wait.UntilAsync(() => vehicle.Latest("map")?["tiles"]?.AsArray().Count > 0);
    }

    [SystemTheory]
    [InlineData(Password, true, 0, "ok   broker    mqtts://")]
    [InlineData("wrong horse", true, 1, "refused the login: check the username and password")]
    [InlineData(Password, false, 1, "is not trusted: set ca_file")]
    public async Task Doctor_tells_a_sound_login_from_a_wrong_password_and_an_untrusted_certificate(
        string password,
        bool trusts,
        int exitCode,
        string finding
    )
    {
        string settings = _folder.Write(
            "settings",
            $"""
            broker = mqtts://127.0.0.1:{_tlsPort}
            unit = junction-7
            [broker]
            username = junction-7
            password = {password}
            ca_file = {(trusts ? _folder["certs/broker.crt"] : "")}
            """
        );
        Outcome outcome = await SlfEdge.RunAsync("doctor", "--config", settings);
        Assert.Contains(finding, outcome.Output);
        Assert.Equal(exitCode, outcome.ExitCode);
        Assert.DoesNotContain("horse", outcome.Output + outcome.Error);
    }

    private BrokerOptions As(string login) =>
        new("127.0.0.1", _tlsPort, Tls: true)
        {
            Username = login,
            Password = Password,
            CaFile = _folder["certs/broker.crt"],
        };
}
