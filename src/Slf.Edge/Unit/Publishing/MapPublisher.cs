using Slf.Core.Learning;
using Slf.Core.Maps;
using Slf.Edge.Unit.Configuration;
using Slf.Edge.Unit.Storage;

namespace Slf.Edge.Unit.Publishing;

/// <summary>
/// Turns the learner's state into editions and checkpoints, and decides when. The learner's thread calls it and only
/// copies; compressing tiles and waiting for the disk happen on another, one run at a time.
/// </summary>
internal sealed class MapPublisher(
    DaemonSettings settings,
    StateStore stateStore,
    IReadOnlyList<BrokerPublisher> brokerPublishers,
    TimeProvider time,
    Action finished
)
{
    /// <summary>The wait for a save doubles from this to the setting: a young map is small and changes most.</summary>
    private static readonly TimeSpan FirstSave = TimeSpan.FromSeconds(30);

    private static readonly TimeSpan SaveRetry = TimeSpan.FromSeconds(60);

    private Task _run = Task.CompletedTask;
    private volatile MapRevision? _mapRevision;

    /// <summary>Counts the learner's changes; the others say up to which the map was looked at, published exactly, and saved.</summary>
    private long _version,
        _compared,
        _exact,
        _saved;
    private long _lastRun = time.GetTimestamp(),
        _lastSave = time.GetTimestamp();
    private TimeSpan _saveWait = FirstSave;

    public MapRevision? MapRevision => _mapRevision;

    public bool IsBusy => !_run.IsCompleted;

    /// <summary>True if the published tiles and the checkpoint both hold all that has been learned.</summary>
    public bool IsUpToDate => !IsBusy && _exact == _version && _saved == _version;

    public void NoteChange() => _version++;

    /// <summary>Publishes a learner that is new or was just resumed, or else that there is no map.</summary>
    public void Begin(ILearner? learner, MapRevision? saved = null)
    {
        Wait();
        _compared = _exact = _saved = _version;
        (_saveWait, _lastSave) = (FirstSave, time.GetTimestamp());
        Publish(
            learner is null
                ? null
                : MapRevision.Next(saved, learner.Snapshot(), settings.TileChangeDb, stateStore.NextRevision)
        );

        // A resumed map whose tiles on the disk are missing or out of date is saved again.
        if (learner?.Status().Learned > 0 && !ReferenceEquals(_mapRevision, saved))
        {
            NoteChange();
        }
    }

    public void RunIfDue(ILearner learner)
    {
        if (IsBusy)
        {
            return;
        }

        TimeSpan saveWait = TimeSpan.FromTicks(
            Math.Min((stateStore.Fault is null ? _saveWait : SaveRetry).Ticks, settings.SaveInterval.Ticks)
        );
        bool save = (_saved != _version || stateStore.Fault is not null) && time.GetElapsedTime(_lastSave) >= saveWait;
        if (save || (_compared != _version && time.GetElapsedTime(_lastRun) >= settings.PublishInterval))
        {
            _saveWait = save && _saveWait < settings.SaveInterval ? _saveWait * 2 : _saveWait;
            Start(learner, settings.TileChangeDb, save);
        }
    }

    /// <summary>Starts to publish every changed tile and to save, unless both are done already.</summary>
    public void RunInFull(ILearner learner)
    {
        Wait();
        if (!IsUpToDate || stateStore.Fault is not null)
        {
            _exact = _version;
            Start(learner, leastChangeDb: 0, save: true);
        }
    }

    /// <summary>Waits for the run in hand, and passes on what it threw.</summary>
    public void Wait() => _run.GetAwaiter().GetResult();

    private void Start(ILearner learner, double leastChangeDb, bool save)
    {
        Wait();
        long version = _compared = _version;
        _lastRun = time.GetTimestamp();
        _lastSave = save ? _lastRun : _lastSave;
        LossMap snapshot = learner.Snapshot();
        bool drafted = save && stateStore.Draft(learner);
        _run = Task.Run(() =>
        {
            MapRevision mapRevision = MapRevision.Next(_mapRevision, snapshot, leastChangeDb, stateStore.NextRevision);
            Publish(mapRevision);
            _saved = drafted && stateStore.Commit(mapRevision) ? version : _saved;
        });
        _run.ContinueWith(_ => finished(), TaskScheduler.Default);
    }

    private void Publish(MapRevision? mapRevision)
    {
        _mapRevision = mapRevision;
        foreach (BrokerPublisher brokerPublisher in brokerPublishers)
        {
            brokerPublisher.Offer(mapRevision);
        }
    }
}
