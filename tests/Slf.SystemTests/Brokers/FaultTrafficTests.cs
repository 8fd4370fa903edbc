using System.Collections.Concurrent;
using System.Diagnostics;
using Slf.Core.Simulation;
using Slf.Edge.Mqtt;
using Slf.Edge.Settings;
using Slf.Edge.Unit;
using Slf.Edge.Unit.Configuration;
using Slf.SystemTests.Daemon;
using Xunit.Abstractions;

namespace Slf.SystemTests.Brokers;

/// <summary>
/// Counts a unit's traffic with a faulty broker for an hour from its start, while its map keeps changing. The daemons
/// run in this process on a fast clock. With SLF_TEST_REAL_HOUR set, they are the native binary and it takes an hour.
/// </summary>
public sealed class FaultTrafficTests(ITestOutputHelper output) : IDisposable
{
    private const long Budget = PublishLimits.UplinkBytesPerHour;
    private const int Rounds = 6;
    private const int ReportsPerRound = 400;

    /// <summary>The usual timeout would be a quarter of a real second on the fast clock.</summary>
    private const int FastTimeoutSeconds = 600;

    /// <summary>What the pings of one connection cost in an hour. The long timeout leaves them out.</summary>
    private const int PingBytes = 720 * 2 * 106;

    private static readonly bool IsReal = Environment.GetEnvironmentVariable("SLF_TEST_REAL_HOUR") is [_, ..];

    private readonly TimeProvider _time = IsReal ? TimeProvider.System : new FastClock();
    private readonly TempFolder _folder = new();
    private readonly List<RealBroker> _brokers = [];

    public void Dispose()
    {
        _brokers.ForEach(broker => broker.Dispose());
        _folder.Dispose();
    }

    [SystemFact]
    public async Task In_every_fault_a_unit_stays_within_twice_its_budget()
    {
        const string Old = "protocol = 3.1.1";
        Certificates.Issue(_folder, "ca", "server");
        string[] mutualTls = [.. Certificates.MosquittoSettings(_folder), "require_certificate true"];
        string rules = _folder.Write("acl", "pattern readwrite #\nuser unit\ntopic deny slf/u/report");
        Fault[] faults =
        [
            new("max_packet_size 4000", "at most 4000 bytes", await OnAsync("max_packet_size 4000")),
            new("max_packet_size 4000, 3.1.1", "hangs up on a message", await OnAsync("max_packet_size 4000"), Old),
            new("max_packet_size 16000", "at most 16000 bytes", await OnAsync("max_packet_size 16000")),
            new("max_packet_size 16000, 3.1.1", "hangs up on a message", await OnAsync("max_packet_size 16000"), Old),
            new("message_size_limit 16000", "0x95", await OnAsync("message_size_limit 16000")),
            new("message_size_limit 16000, 3.1.1", "did not keep", await OnAsync("message_size_limit 16000"), Old),
            new("retain_available false", "retains nothing", await OnAsync("retain_available false")),
            new("retain_available false, 3.1.1", "retained will", await OnAsync("retain_available false"), Old),
            new("two clones", "closed the connection", await OnAsync()) { Units = 2 },
            new(
                "no client certificate",
                "client certificate",
                await OnAsync(mutualTls),
                $"ca_file = {_folder["ca.pem"]}"
            )
            {
                Scheme = "mqtts",
            },
            new("RabbitMQ, rsu.7", "", await OwnAsync(RabbitMq.StartAsync())) { Name = "rsu.7" },
            new("use_username_as_clientid", "one connection", await OnAsync("use_username_as_clientid true"))
            {
                IsMain = true,
            },
            new("reports denied", "", await OnAsync($"acl_file {rules}")) { IsMain = true },
        ];

        Result[] results = await Task.WhenAll(faults.Select(MeasureAsync));

        foreach (Result result in results)
        {
            output.WriteLine($"{result.Fault.Title}: {result.Bytes:N0} bytes, {result.Connections} connections");
        }

        Assert.All(results, result => Assert.Contains(result.Fault.Symptom, result.Log));
        Assert.All(results, result => Assert.InRange(result.Bytes, 1, 2 * Budget));
    }

    private Task<RealBroker> OnAsync(params string[] settings) =>
        OwnAsync(Mosquitto.StartAsync([Mosquitto.Open, .. settings]));

    private async Task<RealBroker> OwnAsync<T>(Task<T> starting)
        where T : RealBroker
    {
        _brokers.Add(await starting);
        return _brokers[^1];
    }

    /// <summary>The reports that come over a metered link are counted too.</summary>
    private async Task<Result> MeasureAsync(Fault fault)
    {
        ConcurrentQueue<string> log = [];
        MeteredLink[] links = [.. Enumerable.Range(0, fault.Units).Select(_ => new MeteredLink(fault.Broker))];
        try
        {
            long[] bytes = await Task.WhenAll(links.Select((link, seed) => RunUnitAsync(fault, link, seed, log)));
            return new Result(fault, bytes.Max(), links.Max(link => link.Connections), string.Join('\n', log));
        }
        finally
        {
            Array.ForEach(links, link => link.Dispose());
        }
    }

    private async Task<long> RunUnitAsync(Fault fault, MeteredLink link, int seed, ConcurrentQueue<string> log)
    {
        var town = new TownSimulator(seed + 1, sizeMetres: 400);
        var own = new BrokerOptions("127.0.0.1", Loopback.FreePort());
        string url = $"{fault.Scheme}://127.0.0.1:{link.Port}";
        string settings = $"""
            unit = {fault.Name}
            site = {NativeUnit.SiteSetting(town.Site)}
            leds.mode = off
            memory_links = 1024
            {(fault.IsMain ? $"broker = {url}\n[broker]" : $"listen = {own.Authority}\n[fleet]\nbroker = {url}")}
            bytes_per_hour = {Budget}
            {(fault.IsMain ? "username = unit" : "")}
            timeout_s = {(IsReal ? BrokerOptions.DefaultTimeoutSeconds : FastTimeoutSeconds)}
            {fault.Settings}
            """;
        using ChildProcess? native = IsReal
            ? SlfEdge.Start("run", "--config", _folder.Write($"{link.Port}.conf", settings))
            : null;
        await using UnitDaemon? inProcess = IsReal
            ? null
            : await UnitDaemon.StartAsync(
                DaemonSettings.Read(SettingValues.Parse(settings)),
                log.Enqueue,
                new HostServices { Time = _time }
            );
        await Wait.UntilAsync(() => native?.Error.Contains("takes reports", StringComparison.Ordinal) != false);

        long start = _time.GetTimestamp();
        BrokerOptions intake = fault.IsMain ? fault.Broker.Address : own;
        await using UnitClient stack = await UnitClient.ConnectAsync(intake with { Username = "stack" }, fault.Name);
        await stack.OnlineAsync();
        for (int round = 1; round <= Rounds; round++)
        {
            await stack.ReportAsync(Traffic.Payloads(town.Take(ReportsPerRound)));
            TimeSpan rest = TimeSpan.FromHours(1) * round / Rounds - _time.GetElapsedTime(start);
            await Task.Delay(rest > TimeSpan.Zero ? rest : TimeSpan.Zero, _time);
        }

        log.Enqueue(native?.Error ?? "");
        int missingPingBytes = IsReal ? 0 : PingBytes * (fault.IsMain ? 2 : 1);
        return (long)(link.Bytes / _time.GetElapsedTime(start).TotalHours) + missingPingBytes;
    }

    /// <param name="Title">The set-up.</param>
    /// <param name="Symptom">What a daemon logs once it has met the fault; empty if it has nothing to tell.</param>
    /// <param name="Broker">The faulty broker, running.</param>
    /// <param name="Settings">The unit's settings for that broker.</param>
    private sealed record Fault(string Title, string Symptom, RealBroker Broker, string Settings = "")
    {
        /// <summary>The broker carries the reports. Otherwise it is the fleet's.</summary>
        public bool IsMain { get; init; }

        public int Units { get; init; } = 1;

        public string Name { get; init; } = NativeUnit.Name;

        public string Scheme { get; init; } = "mqtt";
    }

    private sealed record Result(Fault Fault, long Bytes, int Connections, string Log);

    /// <summary>An hour passes in a minute.</summary>
    private sealed class FastClock : TimeProvider
    {
        private const int Speed = 60;

        public override long TimestampFrequency => Stopwatch.Frequency / Speed;

        public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period) =>
            new FastTimer(base.CreateTimer(callback, state, Real(dueTime), Real(period)));

        private static TimeSpan Real(TimeSpan time) => time > TimeSpan.Zero ? time / Speed : time;

        private sealed class FastTimer(ITimer real) : ITimer
        {
            public bool Change(TimeSpan dueTime, TimeSpan period) => real.Change(Real(dueTime), Real(period));

            public void Dispose() => real.Dispose();

            public ValueTask DisposeAsync() => real.DisposeAsync();
        }
    }
}
