using System.Diagnostics;
using System.Text;
using System.Text.Json.Nodes;
using Slf.Benchmarks.Daemon;
using Slf.Core.Simulation.Beacons;

namespace Slf.Benchmarks.Hearing;

/// <summary>A native unit with a Mosquitto of its own, to which one mast's log is played.</summary>
internal sealed class PlayedUnit : IAsyncDisposable
{
    private readonly Junction _junction;
    private readonly Mosquitto _broker;
    private readonly NativeUnit _unit;
    private readonly Load _load;
    private readonly CpuClock _clock;
    private readonly double _startUpSeconds;

    private PlayedUnit(Junction junction, Mosquitto broker, NativeUnit unit)
    {
        _junction = junction;
        _broker = broker;
        _unit = unit;
        _load = new Load(broker.Address);
        _clock = new CpuClock(unit.Process.Process);
        _startUpSeconds = _clock.Seconds;
    }

    /// <summary>Since it came online.</summary>
    public double CpuSeconds => _clock.Seconds - _startUpSeconds;

    public double SlowestStatusSeconds { get; private set; }

    public static async Task<PlayedUnit> StartAsync(Junction junction)
    {
        Mosquitto broker = await Mosquitto.StartAsync();
        return new PlayedUnit(junction, broker, await NativeUnit.StartAsync(broker, junction.SiteFlag));
    }

    public Task PlayAsync(double seconds, int reportsPerMessage)
    {
        CsvTable log = _junction.OneMast;
        byte[][] packets = [.. log.Rows.Select(ToJson).Chunk(reportsPerMessage).Select(ToPacket)];
        return _load.PaceAsync(packets, packets.Length / seconds);

        string ToJson(string[] row) => $"{{{string.Join(',', log.Heading.Zip(row, ToMember))}}}";

        static string ToMember(string name, string cell) =>
            name is "tx_id" or "rx_id" ? $"\"{name}\":\"{cell}\"" : $"\"{name}\":{cell}";

        static byte[] ToPacket(string[] reports) =>
            Load.Packet(Load.ReportTopic, Encoding.UTF8.GetBytes($"[{string.Join(',', reports)}]"));
    }

    public CpuLimit HoldTo(Func<double> allowedSeconds) => new(_unit.Process, allowedSeconds);

    public CpuLimit HoldToShare(double shareOfCore)
    {
        var elapsed = Stopwatch.StartNew();
        return HoldTo(() => shareOfCore * elapsed.Elapsed.TotalSeconds);
    }

    public async Task<JsonNode> AskStatusAsync()
    {
        long asked = Stopwatch.GetTimestamp();
        JsonNode status = await _unit.Client.AskAsync("status");
        SlowestStatusSeconds = Math.Max(SlowestStatusSeconds, Stopwatch.GetElapsedTime(asked).TotalSeconds);
        return status;
    }

    public Task<JsonNode> SyncAsync() => _unit.Client.AskAsync("sync");

    public async Task<BrierScores> ScoreAsync()
    {
        TestLinkScore own = await _unit.Client.ScoreAsync(_junction.ToMast, Junction.FirstMast);
        TestLinkScore vehicles = await _unit.Client.ScoreAsync(_junction.BetweenVehicles, Junction.FirstMast);
        return new BrierScores(own.Brier, vehicles.Brier);
    }

    public async ValueTask DisposeAsync()
    {
        _load.Dispose();
        await _unit.DisposeAsync();
        _broker.Dispose();
    }
}

internal sealed record BrierScores(double Own, double Vehicles)
{
    public bool IsWithin(double cost, BrierScores other) =>
        Own <= other.Own + cost && Vehicles <= other.Vehicles + cost;

    public string Against(BrierScores other) =>
        $"own coverage {Own:F4} against {other.Own:F4}, vehicles {Vehicles:F4} against {other.Vehicles:F4}";
}
