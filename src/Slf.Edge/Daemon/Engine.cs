using Slf.Edge.Storage;

namespace Slf.Edge.Daemon;

/// <summary>
/// The learner's thread. Each turn serves one request and does one short slice of work, so requests are answered
/// promptly under any load. With nothing to do it sleeps until a message, or the clock, wakes it.
/// </summary>
internal sealed class Engine : IDisposable
{
    private static readonly TimeSpan TickInterval = TimeSpan.FromSeconds(1);

    private readonly ManualResetEventSlim _wake = new(initialState: false, spinCount: 0);
    private readonly DaemonSettings _settings;
    private readonly Appliance _appliance;
    private readonly TimeProvider _time;
    private readonly Archive _archive;
    private readonly Press _press;
    private readonly MapKeeper _keeper;
    private readonly StatusDesk _status;
    private readonly SyncDesk _syncs;
    private readonly RequestDesk _requests;
    private volatile bool _tickIsDue = true;

    public Engine(DaemonSettings settings, Appliance appliance, Disk? disk, TimeProvider time, Action<string> log)
    {
        (_settings, _appliance, _time) = (settings, appliance, time);
        Outlet OutletFor(Allowance allowance, bool carriesReports) => new(settings.Topics, allowance, time, log, AskForTick) { CarriesReports = carriesReports };
        Outlets = settings.Fleet is null ? [OutletFor(settings.BrokerAllowance, true)] : [OutletFor(settings.BrokerAllowance, true), OutletFor(settings.FleetAllowance, false)];
        Inbox = new Inbox(settings, time, _wake.Set) { Antenna = appliance.Antenna(settings) };
        _archive = new Archive(settings.StateFolder, disk, log);
        _press = new Press(settings, _archive, Outlets, time, _wake.Set);
        _keeper = new MapKeeper(settings, Inbox, _archive, _press, time, log);
        _status = new StatusDesk(settings, _keeper, Inbox.Reports, _press, _archive, Outlets, appliance, time);
        _syncs = new SyncDesk(_keeper, Inbox.Reports, _press, time, _status.Publish);
        _requests = new RequestDesk(settings, Inbox, _keeper, _press, _syncs, _status, appliance);
    }

    public Inbox Inbox { get; }

    /// <summary>The broker that carries reports, and then the fleet's if there is one.</summary>
    public IReadOnlyList<Outlet> Outlets { get; }

    public Edition? Edition => _press.Edition;

    /// <inheritdoc cref="MapKeeper.Open"/>
    public void Open() => _keeper.Open();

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

        _appliance.Systemd.Stopping();
        for (long last = Inbox.Reports.Taken + Inbox.Reports.Count; Inbox.Reports.Taken < last;)
        {
            _keeper.Learn(hurry: true);
        }

        _keeper.Save();
        _syncs.AnswerAll();
        return _archive.Fault;
    }

    /// <summary>The event stays usable, since a broker may still deliver.</summary>
    public void Dispose() => _archive.Dispose();

    /// <returns>False if there was nothing to do.</returns>
    private bool Turn()
    {
        _appliance.Systemd.Progress();
        if (_tickIsDue)
        {
            _tickIsDue = false;
            Tick();
        }

        if (Inbox.TakeRequest() is { } request)
        {
            _requests.Serve(request);
        }

        return _syncs.Step() || _keeper.Learn(hurry: false) || Inbox.HasRequests || _keeper.RefineInLull();
    }

    private void Tick()
    {
        Inbox.Antenna = _appliance.Antenna(_settings);
        if (_keeper.Learner is { } learner)
        {
            _press.RunIfDue(learner);
        }

        _status.Tick();
        foreach (Outlet outlet in Outlets)
        {
            outlet.CheckBudget();
        }
    }

    private void AskForTick()
    {
        _tickIsDue = true;
        _wake.Set();
    }
}
