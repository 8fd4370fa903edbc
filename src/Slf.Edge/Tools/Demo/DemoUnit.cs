using System.Text;
using System.Text.Json;
using Slf.Core.Geometry;
using Slf.Core.Maps;
using Slf.Core.Simulation;
using Slf.Edge.Input.Text;
using Slf.Edge.Mqtt;
using Slf.Edge.Unit;
using Slf.Edge.Unit.Configuration;

namespace Slf.Edge.Tools.Demo;

/// <summary>What the unit's status says of its learning. An error is NaN until a report has been scored.</summary>
internal sealed record Score(double Learned, double ErrorDb, double LogDistanceErrorDb)
{
    public static readonly Score None = new(0, double.NaN, double.NaN);

    public static Score Of(JsonElement status) =>
        new(
            status.At("reports", "learned").AsNumber() ?? 0,
            status.At("error_db").AsNumber() ?? double.NaN,
            status.At("log_distance_error_db").AsNumber() ?? double.NaN
        );
}

/// <summary>
/// A daemon with its own broker, and an MQTT client that sends it reports and follows its status as any other would.
/// </summary>
internal sealed class DemoUnit : IAsyncDisposable
{
    private const int ReportsPerMessage = 200;
    private const string SyncId = "demo";

    /// <summary>A sync refines for a limited time, and then has only a few tiles to publish.</summary>
    private static readonly TimeSpan SyncDeadline = 2 * Limits.SyncRefining;

    private readonly UnitDaemon _daemon;
    private readonly TaskCompletionSource<Score> _synced = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private BrokerConnection? _client;

    private DemoUnit(UnitDaemon daemon) => _daemon = daemon;

    public BrokerOptions Address => _daemon.Address;

    public UnitTopics Topics => _daemon.Topics;

    public LossMap? Map => _daemon.Map;

    public Score Score { get; private set; } = Score.None;

    public static async Task<DemoUnit> StartAsync(Site site, DemoOptions options)
    {
        var unit = new DemoUnit(await StartDaemonAsync(site, options));
        try
        {
            unit._client = await BrokerConnection.ConnectAsync(unit.Address, unit.Receive);
            await unit._client.SubscribeAsync([unit.Topics.Status, unit.Topics.Response("sync")]);
            return unit;
        }
        catch
        {
            await unit.DisposeAsync();
            throw;
        }
    }

    public async Task SendAsync(IEnumerable<SimulatedReport> reports)
    {
        foreach (SimulatedReport[] some in reports.Chunk(ReportsPerMessage))
        {
            await PublishAsync(Topics.Report, $"[{string.Join(',', some.Select(report => report.ToJson()))}]");
        }
    }

    /// <summary>Ends when all that was sent is learned and in <see cref="Map"/>. For use once.</summary>
    public async Task<Score> SyncAsync()
    {
        await PublishAsync(Topics.Request("sync"), $$"""{"id":"{{SyncId}}"}""");
        await Task.WhenAny(_synced.Task, _daemon.Broken, Task.Delay(SyncDeadline));
        if (!_synced.Task.IsCompleted)
        {
            throw new FailureException("the daemon did not answer a sync");
        }

        return await _synced.Task;
    }

    public async ValueTask DisposeAsync()
    {
        await (_client?.DisposeAsync() ?? default);
        await _daemon.DisposeAsync();
    }

    private static async Task<UnitDaemon> StartDaemonAsync(Site site, DemoOptions options)
    {
        // Status and tiles are due at each of the daemon's ticks, so that the screen moves.
        var often = TimeSpan.FromSeconds(0.5);
        var settings = new DaemonSettings
        {
            Topics = new UnitTopics(UnitTopics.DefaultPrefix, "demo"),
            Listen = options.Listen,
            Reports = new() { Site = site, Antenna = site.Centre },
            BrokerLimits = PublishLimits.Local with { StatusInterval = often },
            PublishInterval = often,
        };
        try
        {
            return await UnitDaemon.StartAsync(settings, log: _ => { });
        }
        catch (FailureException) when (options.AnyPortWillDo)
        {
            return await UnitDaemon.StartAsync(settings with { Listen = ListenOptions.AnyLoopbackPort }, log: _ => { });
        }
    }

    private Task PublishAsync(string topic, string json) =>
        _client!.PublishAsync(new Message(topic, Encoding.UTF8.GetBytes(json), AtLeastOnce: true));

    private void Receive(Message message)
    {
        JsonElement json = LooseJson.Parse(message.Payload);
        if (message.Topic == Topics.Status)
        {
            Score = Score.Of(json);
        }
        else if (json.At("id").AsText() == SyncId)
        {
            _synced.TrySetResult(Score.Of(json.At("data")));
        }
    }
}
