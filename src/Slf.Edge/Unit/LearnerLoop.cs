using Slf.Edge.Unit.Configuration;
using Slf.Edge.Unit.Hardware;
using Slf.Edge.Unit.Intake;
using Slf.Edge.Unit.Learning;
using Slf.Edge.Unit.Publishing;
using Slf.Edge.Unit.Requests;
using Slf.Edge.Unit.Status;
using Slf.Edge.Unit.Storage;

namespace Slf.Edge.Unit;

/// <summary>
/// The learner's thread. Each turn serves one request and does one short slice of work, so requests are answered
/// promptly under any load. With nothing to do it sleeps until a message, or the clock, wakes it.
/// </summary>
internal sealed class LearnerLoop : IDisposable
{
    private static readonly TimeSpan TickInterval = TimeSpan.FromSeconds(1);

    private readonly ManualResetEventSlim _wake = new(initialState: false, spinCount: 0);
    private readonly DaemonSettings _settings;
    private readonly UnitHardware _unitHardware;
    private readonly TimeProvider _time;
    private readonly StateStore _stateStore;
    private readonly MapPublisher _mapPublisher;
    private readonly LearnerHost _learnerHost;
    private readonly StatusReporter _status;
    private readonly SyncCoordinator _syncs;
    private readonly RequestHandler _requests;
    private volatile bool _tickIsDue = true;

    public LearnerLoop(
        DaemonSettings settings,
        UnitHardware unitHardware,
        Disk? disk,
        TimeProvider time,
        Action<string> log
    )
    {
        (_settings, _unitHardware, _time) = (settings, unitHardware, time);
        BrokerPublisher PublisherFor(PublishLimits publishLimits, bool carriesReports) =>
            new(settings.Topics, publishLimits, time, log, AskForTick) { CarriesReports = carriesReports };
        BrokerPublishers = settings.Fleet is null
            ? [PublisherFor(settings.BrokerLimits, true)]
            : [PublisherFor(settings.BrokerLimits, true), PublisherFor(settings.FleetLimits, false)];
        MessageRouter = new MessageRouter(settings, time, _wake.Set) { Antenna = unitHardware.Antenna(settings) };
        _stateStore = new StateStore(settings.StateFolder, disk, log);
        _mapPublisher = new MapPublisher(settings, _stateStore, BrokerPublishers, time, _wake.Set);
        _learnerHost = new LearnerHost(settings, MessageRouter, _stateStore, _mapPublisher, time, log);
        _status = new StatusReporter(
            settings,
            _learnerHost,
            MessageRouter.Reports,
            _mapPublisher,
            _stateStore,
            BrokerPublishers,
            unitHardware,
            time
        );
        _syncs = new SyncCoordinator(_learnerHost, MessageRouter.Reports, _mapPublisher, time, _status.Publish);
        _requests = new RequestHandler(
            settings,
            MessageRouter,
            _learnerHost,
            _mapPublisher,
            _syncs,
            _status,
            unitHardware
        );
    }

    public MessageRouter MessageRouter { get; }

    /// <summary>The broker that carries reports, and then the fleet's if there is one.</summary>
    public IReadOnlyList<BrokerPublisher> BrokerPublishers { get; }

    public MapRevision? MapRevision => _mapPublisher.MapRevision;

    /// <inheritdoc cref="LearnerHost.Open"/>
    public void Open() => _learnerHost.Open();

    /// <summary>Works until <paramref name="stop"/>, then learns what is queued and saves.</summary>
    /// <returns>Why the last save failed; null if it did not.</returns>
    public string? Run(CancellationToken stop)
    {
        using CancellationTokenRegistration stopping = stop.Register(_wake.Set);
        using ITimer clock = _time.CreateTimer(_ => AskForTick(), null, TickInterval, TickInterval);
        for (_wake.Reset(); !stop.IsCancellationRequested; _wake.Reset())
        {
            if (!Turn())
            {
                _wake.Wait(CancellationToken.None);
            }
        }

        _unitHardware.Systemd.Stopping();
        for (
            long last = MessageRouter.Reports.Taken + MessageRouter.Reports.Count;
            MessageRouter.Reports.Taken < last;

        )
        {
            _learnerHost.Learn(hurry: true);
        }

        _learnerHost.Save();
        _syncs.AnswerAll();
        return _stateStore.Fault;
    }

    /// <summary>The event stays usable, since a broker may still deliver.</summary>
    public void Dispose() => _stateStore.Dispose();

    /// <returns>False if there was nothing to do.</returns>
    private bool Turn()
    {
        _unitHardware.Systemd.Progress();
        if (_tickIsDue)
        {
            _tickIsDue = false;
            Tick();
        }

        if (MessageRouter.TakeRequest() is { } request)
        {
            _requests.Serve(request);
        }

        return _syncs.Step()
            || _learnerHost.Learn(hurry: false)
            || MessageRouter.HasRequests
            || _learnerHost.RefineIfIdle();
    }

    private void Tick()
    {
        MessageRouter.Antenna = _unitHardware.Antenna(_settings);
        if (_learnerHost.Learner is { } learner)
        {
            _mapPublisher.RunIfDue(learner);
        }

        _status.Tick();
        foreach (BrokerPublisher brokerPublisher in BrokerPublishers)
        {
            brokerPublisher.CheckBudget();
        }
    }

    private void AskForTick()
    {
        _tickIsDue = true;
        _wake.Set();
    }
}
