using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using Slf.SystemTests.Daemon;

namespace Slf.SystemTests.Brokers;

/// <summary>The ways to reach a broker.</summary>
public sealed class TransportTests : IDisposable
{
    private readonly BrokerCase _case = new();

    public TransportTests() => Certificates.Issue(_case.Folder, "ca", "server");

    private string Trust => $"broker.ca_file = {_case.Folder["ca.pem"]}";

    public void Dispose() => _case.Dispose();

    [SystemTheory]
    [InlineData("ws")]
    [InlineData("wss")]
    public async Task The_daemon_and_its_tools_work_over_WebSockets(string scheme)
    {
        int port = Loopback.FreePort();
        using Mosquitto broker = await Mosquitto.StartAsync([
            Mosquitto.Open,
            $"listener {port} 127.0.0.1",
            "protocol websockets",
            "socket_domain ipv4",
            .. scheme == "wss" ? Certificates.MosquittoSettings(_case.Folder) : [],
        ]);
        await using UnitClient client = await UnitClient.ConnectAsync(broker.Address, NativeUnit.Name);
        _case.Configure($"broker = {scheme}://127.0.0.1:{port}\n{(scheme == "wss" ? Trust : "")}");
        using ChildProcess daemon = _case.Start("run");
        await client.OnlineAsync();

        (await _case.RunAsync("replay", _case.WriteLog(1000))).Succeeded();

        Assert.Equal(1000, (await client.AskAsync("sync")).Count("learned"));
        Assert.Contains(
            "u: revision",
            (await _case.RunAsync("collect", "--once", "--out", _case.Folder["maps"])).Succeeded()
        );
        await _case.AssertDoctorFindsAsync("ok +broker", $"{scheme}://127.0.0.1:{port}/mqtt accepts");
    }

    [SystemFact]
    public async Task The_TLS_handshake_names_the_ALPN_protocol()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        _case.Configure($"broker = mqtts://{listener.LocalEndpoint}\n{Trust}\nbroker.alpn = x-amzn-mqtt-ca");
        using ChildProcess daemon = _case.Start("run");
        using TcpClient unit = await listener.AcceptTcpClientAsync().WaitAsync(Wait.Deadline);
        using var own = X509Certificate2.CreateFromPemFile(_case.Folder["server.pem"], _case.Folder["server.key"]);
        await using var tls = new SslStream(unit.GetStream());

        await tls.AuthenticateAsServerAsync(
            new SslServerAuthenticationOptions
            {
                ServerCertificate = own,
                ApplicationProtocols = [new("h2"), new("x-amzn-mqtt-ca")],
            }
        );

        Assert.Equal("x-amzn-mqtt-ca", tls.NegotiatedApplicationProtocol.ToString());
    }

    [SystemFact]
    public async Task Several_addresses_are_tried_in_turn_and_the_next_gets_the_map()
    {
        using var down = new Mosquitto();
        using Mosquitto first = await Mosquitto.StartAsync();
        using Mosquitto second = await Mosquitto.StartAsync();
        await using UnitClient before = await UnitClient.ConnectAsync(first.Address, NativeUnit.Name);
        await using UnitClient after = await UnitClient.ConnectAsync(second.Address, NativeUnit.Name);
        _case.Configure($"broker = {down.Url}, {first.Url}, {second.Url}");
        using ChildProcess daemon = _case.Start("run");
        await before.OnlineAsync();
        await _case.ReportAsync(before, 300);
        long revision = (long)(await before.AskAsync("sync"))["revision"]!;
        Assert.Empty(after.Heard);

        first.Kill();

        await Wait.UntilAsync(() => (long?)after.Latest("map")?["revision"] == revision);
        await _case.ReportAsync(after, 300);
        Assert.Equal(600, (await after.AskAsync("sync")).Count("learned"));
        await _case.AssertDoctorFindsAsync("ok +broker", $"{second.Url} accepts");
    }
}
