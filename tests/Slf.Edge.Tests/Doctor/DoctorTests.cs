using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using Slf.Core.Geometry;
using Slf.Edge.Commands;
using Slf.Edge.Input.Reports;
using Slf.Edge.Mqtt;
using Slf.Edge.Mqtt.Embedded;
using Slf.Edge.Tools.Doctor;
using Slf.Edge.Unit;
using Slf.Edge.Unit.Configuration;
using Slf.Edge.Unit.Hardware;
using Slf.Edge.Unit.Storage;

namespace Slf.Edge.Tests.Doctor;

public sealed class DoctorTests : IDisposable
{
    private static readonly DateTimeOffset Now = new(2030, 6, 1, 12, 0, 0, TimeSpan.Zero);

    private readonly TempFolder _folder = new();

    /// <summary>Bound and not listening: the port refuses connections, and no other test can take it.</summary>
    private readonly Socket _closed = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);

    public DoctorTests() => _closed.Bind(new IPEndPoint(IPAddress.Loopback, 0));

    public void Dispose()
    {
        _closed.Dispose();
        _folder.Dispose();
    }

    [Fact]
    public async Task A_fresh_unit_without_gpio_passes_and_nothing_is_created()
    {
        string output = await DoctorAsync(
            0,
            $"listen = {_closed.LocalEndPoint}\nstate = {_folder["new/state"]}\n"
                + "leds.mode = gpio\nleds.chip = no-such-chip"
        );
        Assert.All(
            [
                "ok   settings",
                "warn site",
                "clock",
                "ok   TLS",
                "is free for the daemon's own broker",
                "warn daemon",
                "disk",
                "warn GPIO",
            ],
            line => Assert.Contains(line, output)
        );
        Assert.False(Path.Exists(_folder["new"]));
    }

    [Fact]
    public async Task A_misspelt_setting_gets_a_suggestion() =>
        Assert.Contains(
            "line 2: leds.gren is not a setting; did you mean leds.green?",
            await DoctorAsync(2, $"listen = {_closed.LocalEndPoint}\nleds.gren = 5")
        );

    [Fact]
    public async Task What_run_would_refuse_or_set_aside_is_said_first()
    {
        Assert.Contains(
            "use a pixel of",
            await DoctorAsync(2, $"listen = {_closed.LocalEndPoint}\nsite = 48,11,5000\npixel = 1")
        );
        string kept = Path.Combine(AppContext.BaseDirectory, "Fixtures", "format-1", "street", StateFolder.NewestName);
        File.Copy(kept, _folder[StateFolder.NewestName]);
        Assert.Contains(
            "the saved map is of another site",
            await DoctorAsync(0, $"listen = {_closed.LocalEndPoint}\nsite = 52,13\nstate = {_folder.Path}")
        );
    }

    [Fact]
    public async Task Every_fault_is_listed_not_just_the_first()
    {
        string output = await DoctorAsync(
            1,
            $"""
            broker = mqtt://{_closed.LocalEndPoint}
            state = {_folder.Write("file", "")}/state
            antenna.nmea = gpsd://{_closed.LocalEndPoint}
            fleet.broker = mqtts://{_closed.LocalEndPoint}
            fleet.ca_file = {_folder["file"]}
            """
        );
        Assert.All(
            [
                "FAIL broker .* cannot be reached",
                "FAIL TLS .* holds no PEM",
                "FAIL disk .* is not a folder",
                "FAIL antenna .* gpsd runs",
                "4 to mend",
            ],
            line => Assert.Matches(line, output)
        );
    }

    [Fact]
    public async Task A_port_that_another_broker_holds_is_a_fault()
    {
        await using EmbeddedBroker other = await EmbeddedBroker.StartAsync(ListenOptions.AnyLoopbackPort);
        Assert.Contains(
            $"set broker = {other.Address} to use it",
            await DoctorAsync(1, $"listen = 127.0.0.1:{other.Address.Port}")
        );
    }

    [Fact]
    public async Task A_running_daemon_is_reported_and_a_damaged_checkpoint_is_found_and_left_alone()
    {
        var settings = new DaemonSettings
        {
            StateFolder = _folder["state"],
            Reports = new ReportSettings { Site = new Site(new GeoPoint(48, 11), 100) },
        };
        await using (UnitDaemon daemon = await UnitDaemon.StartAsync(settings, _ => { }))
        {
            await using UnitClient client = await UnitClient.ConnectAsync(daemon.Address, "unit");
            await client.SendAsync("report", """{"tx_x":30,"tx_y":10,"rx_x":0,"rx_y":0,"rssi_dbm":-70}""");
            await client.AskAsync("sync");
            await Wait.UntilAsync(() => (string?)client.Latest("status")?["health"] == "learning");
            string output = await DoctorAsync(
                0,
                $"unit = unit\nlisten = 127.0.0.1:{daemon.Address.Port}\nstate = {_folder["state"]}"
            );
            Assert.Contains("ok   daemon    unit is online, and its health is learning", output);
            Assert.Contains("has learned 1 reports", output);
        }

        File.Delete(_folder[$"state/{StateFolder.PreviousName}"]);
        string checkpoint = _folder.Write($"state/{StateFolder.NewestName}", "damaged");
        Assert.Contains(
            "FAIL map",
            await DoctorAsync(1, $"listen = {_closed.LocalEndPoint}\nstate = {_folder["state"]}")
        );
        Assert.Equal("damaged", File.ReadAllText(checkpoint));
    }

    [Fact]
    public async Task The_reason_for_the_last_map_set_aside_and_a_bugs_trace_are_pointed_to()
    {
        foreach (int number in (int[])[9, 10])
        {
            Directory.CreateDirectory(_folder[$"set-aside/{number}"]);
            _folder.Write($"set-aside/{number}/reason.txt", $"of cause {number}\n");
        }

        _folder.Write(BugLog.FileName, "trace");
        string output = await DoctorAsync(0, $"listen = {_closed.LocalEndPoint}\nstate = {_folder.Path}");

        Assert.Contains("the last because of cause 10:", output);
        Assert.Contains($"report it with {_folder[BugLog.FileName]}", output);
    }

    [Fact]
    public async Task The_antennas_position_is_shown()
    {
        using var gpsd = new TcpListener(IPAddress.Loopback, 0);
        gpsd.Start();
        Task<Finding> checking = MachineChecks.AntennaAsync(
            new GpsdSource("127.0.0.1", ((IPEndPoint)gpsd.LocalEndpoint).Port),
            daemonRuns: true,
            TimeProvider.System,
            default
        );
        using TcpClient line = await gpsd.AcceptTcpClientAsync();
        line.Client.Send(Encoding.ASCII.GetBytes(Nmea.Fixes(new GeoPoint(-23.5, -46.25), 10)));
        Assert.EndsWith("puts it at -23.500000,-46.250000", (await checking).Text);
    }

    [Theory]
    [InlineData(-10, 400, "Ok", "is valid until 2031-07-06")]
    [InlineData(-10, 30, "Warn", "expires on 2030-07-01")]
    [InlineData(-10, -1, "Fail", "expired on 2030-05-31")]
    [InlineData(5, 400, "Fail", "check this unit's clock")]
    public void A_certificates_dates_are_judged(int fromDays, int untilDays, string grade, string text)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using X509Certificate2 own = new CertificateRequest("CN=unit", key, HashAlgorithmName.SHA256).CreateSelfSigned(
            Now.AddDays(fromDays),
            Now.AddDays(untilDays)
        );
        var broker = new BrokerOptions("broker.example", 8883, Tls: true)
        {
            CertificateFile = _folder.Write("unit.crt", own.ExportCertificatePem()),
            KeyFile = _folder.Write("unit.key", key.ExportPkcs8PrivateKeyPem()),
        };
        Assert.Equal(
            grade,
            Assert
                .Single(TlsChecks.Run(broker, Now), finding => finding.Text.Contains(text, StringComparison.Ordinal))
                .Grade.ToString()
        );
    }

    [Fact]
    public void Limits_are_where_the_manual_puts_them()
    {
        Assert.Equal(
            [Grade.Ok, Grade.Warn],
            ((string[])["::1", "broker.example"]).Select(host =>
                TlsChecks.Run(new BrokerOptions(host, 1883) { Password = "x" }, Now).Single().Grade
            )
        );
        Assert.Equal(
            [Grade.Fail, Grade.Warn, Grade.Ok],
            ((long[])[15, 199, 200]).Select(free => DiskChecks.Space("state", free, whyVolatile: null).Grade)
        );
        Assert.Equal(Finding.Warn("disk", "in RAM"), DiskChecks.Space("state", 100, whyVolatile: "in RAM"));
        Assert.Equal(
            [null, Grade.Ok, Grade.Warn],
            ((double?[])[null, 79.9, 80]).Select(celsius => MachineChecks.Heat(celsius)?.Grade)
        );
        Assert.Equal(Grade.Ok, MachineChecks.Clock(Now, isSynchronised: true).Grade);
        Assert.Contains("not set by a time server", MachineChecks.Clock(Now, isSynchronised: false).Text);
        Assert.Contains("in the past", MachineChecks.Clock(DateTimeOffset.UnixEpoch, isSynchronised: true).Text);
    }

    [Fact]
    public void A_finding_folds_under_itself_and_carries_no_escape_codes() =>
        Assert.Equal(
            ["FAIL disk      one two", "               three ?[2J"],
            new Finding(Grade.Fail, "disk", "one two three \e[2J").Lines(25)
        );

    private async Task<string> DoctorAsync(int exitCode, string settings)
    {
        using var output = new StringWriter();
        int actual = await CommandLine.RunAsync(
            ["doctor", "--config", _folder.Write("settings", settings)],
            output,
            output
        );
        Assert.True(actual == exitCode, $"Exit code {actual}:\n{output}");
        return output.ToString();
    }
}
