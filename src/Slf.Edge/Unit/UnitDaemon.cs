using Slf.Core.Maps;
using Slf.Edge.Mqtt;
using Slf.Edge.Unit.Configuration;
using Slf.Edge.Unit.Hardware;
using Slf.Edge.Unit.Publishing;
using Slf.Edge.Unit.Storage;

namespace Slf.Edge.Unit;

/// <summary>The parts of the outside world that a host or a test may replace.</summary>
internal sealed record HostServices
{
    public TimeProvider Time { get; init; } = TimeProvider.System;

    public Disk Disk { get; init; } = Disk.Real;

    public ServiceNotifier Systemd { get; init; } = ServiceNotifier.None;

    /// <summary>In place of those that the settings name.</summary>
    public StatusLeds? Leds { get; init; }
}

/// <summary>A running unit: the learner's thread and its brokers. Disposing it saves the map and says goodbye.</summary>
internal sealed class UnitDaemon : IAsyncDisposable
{
    private readonly CancellationTokenSource _stopLearning = new(),
        _stopTalking = new();
    private readonly List<Task> _links = [];
    private readonly DaemonSettings _settings;
    private readonly TimeProvider _time;
    private readonly UnitHardware _unitHardware;
    private readonly LearnerLoop _loop;
    private EmbeddedBroker? _ownBroker;
    private Task<string?> _learning = Task.FromResult<string?>(null);

    private UnitDaemon(DaemonSettings settings, Action<string> log, HostServices world)
    {
        (_settings, _time) = (settings, world.Time);
        _unitHardware = UnitHardware.Open(settings.Hardware, world, log);
        _loop = new LearnerLoop(settings, _unitHardware, world.Disk, _time, log);
    }

    public UnitTopics Topics => _settings.Topics;

    /// <summary>Where reports and requests go: the configured broker, or the daemon's own with the port that it got.</summary>
    public BrokerOptions Address => _settings.Broker ?? _ownBroker!.Address;

    /// <summary>The newest revision of the tiles; null until there is a site.</summary>
    public LossMap? Map => _loop.MapRevision?.Map;

    /// <summary>Ends only if a part of the daemon has failed in a way that it cannot mend. Disposing then throws the cause.</summary>
    public Task Broken => Task.WhenAny([_learning, .. _links]);

    /// <summary>After disposal: why the last save failed; null if it did not.</summary>
    public string? SaveFault { get; private set; }

    /// <summary>Returns once the map is loaded and the daemon's own broker, if any, listens. It waits for no other broker.</summary>
    /// <exception cref="UsageException">The settings would let strangers in.</exception>
    /// <exception cref="FailureException">The state folder or the port is in use.</exception>
    public static async Task<UnitDaemon> StartAsync(
        DaemonSettings settings,
        Action<string> log,
        HostServices? world = null
    )
    {
        var daemon = new UnitDaemon(settings, log, world ?? new HostServices());
        try
        {
            await daemon.StartAsync();
            return daemon;
        }
        catch
        {
            await daemon.DisposeAsync();
            throw;
        }
    }

    public async ValueTask DisposeAsync()
    {
        if (_stopLearning.IsCancellationRequested)
        {
            return;
        }

        await _stopLearning.CancelAsync();
        try
        {
            SaveFault = await _learning;
        }
        finally
        {
            _loop.Dispose();
            await _stopTalking.CancelAsync();
            await Task.WhenAll(_links);
            await (_ownBroker?.DisposeAsync() ?? default);
            _unitHardware.Dispose();
        }
    }

    private async Task StartAsync()
    {
        BrokerPublisher main = _loop.BrokerPublishers[0];
        _loop.Open();
        if (_settings.Broker is { } broker)
        {
            _links.Add(StayConnectedAsync(broker, main));
        }
        else
        {
            Func<CancellationToken, Task> catchUp = stop => _ownBroker?.CatchUpAsync(stop) ?? Task.CompletedTask;
            _ownBroker = await EmbeddedBroker.StartAsync(_settings.Listen, message =>
            {
                _loop.MessageRouter.HoldUp(message);
                _loop.MessageRouter.DeliverReport(message);
                _loop.MessageRouter.DeliverRequest(message, main, catchUp);
            });
            _links.Add(main.ServeAsync(_ownBroker, lost: Task.Delay(Timeout.Infinite), _stopTalking.Token));
        }

        if (_settings.Fleet is { } fleet)
        {
            _links.Add(StayConnectedAsync(fleet, _loop.BrokerPublishers[1]));
        }

        _learning = Task.Factory.StartNew(
            () => _loop.Run(_stopLearning.Token),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
        _unitHardware.Systemd.Ready();
    }

    private Task StayConnectedAsync(BrokerOptions broker, BrokerPublisher brokerPublisher) =>
        new BrokerSession(broker, Topics, _loop.MessageRouter, brokerPublisher, _time).RunAsync(_stopTalking.Token);
}
