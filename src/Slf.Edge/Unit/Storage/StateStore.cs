using Slf.Core.Learning;
using Slf.Core.Learning.Factory;

namespace Slf.Edge.Unit.Storage;

/// <summary>
/// The daemon's use of its state folder, if it has one. A disk that fails is noted in <see cref="Fault"/> and tried
/// again at the next save; nothing here throws for it. One thread at a time may use it, and any may read the fault.
/// </summary>
internal sealed class StateStore(string? folder, Disk? disk, Action<string> log) : IDisposable
{
    /// <summary>Revisions are booked on the disk this many at a time, so that none is given twice after a power cut and few cost a write.</summary>
    private const int RevisionsBooked = 1000;

    private StateFolder? _state;
    private long _revision,
        _bookedRevision;
    private volatile string? _fault;

    /// <summary>Set while the folder may hold a map that this daemon has not read, which must then be neither moved nor overwritten.</summary>
    private string? _whyUnread;

    public bool HasFolder => folder is not null;

    /// <summary>Why the last save failed; null if it did not.</summary>
    public string? Fault => _fault;

    /// <summary>Locks the folder and restores its map.</summary>
    /// <exception cref="FailureException">Another process has the folder.</exception>
    public ILearner? Open(LearnerOptions options)
    {
        if (folder is null)
        {
            return null;
        }

        try
        {
            _state = new StateFolder(folder, disk);
            _revision = _bookedRevision = _state.ReadRevision();
            return _state.Resume(options, log);
        }
        catch (Exception fault) when (StateFolder.IsDiskFault(fault))
        {
            _whyUnread = $"it could not be read at the start: {fault.Message.TrimEnd('.')}";
            Fail(fault);
            return null;
        }
    }

    /// <summary>The saved tiles, if they are sound and no later revision can have been published.</summary>
    public MapRevision? ReadMapRevision()
    {
        try
        {
            TileFiles? files = _state is null ? null : TileFiles.Read(_state.TilesFolder);
            _revision = Math.Max(_revision, files?.Manifest.Revision ?? 0);
            return files?.Manifest.Revision == _revision ? new MapRevision(files, files.Decode()) : null;
        }
        catch (Exception fault) when (fault is InvalidDataException || StateFolder.IsDiskFault(fault))
        {
            // Tiles are made from the checkpoint, so nothing is lost with them.
            return null;
        }
    }

    public long NextRevision()
    {
        if (++_revision > _bookedRevision)
        {
            Book(_revision + RevisionsBooked);
        }

        return _revision;
    }

    /// <summary>Writes the learner's state, without waiting for the medium. <see cref="Commit"/> must follow if it succeeds.</summary>
    public bool Draft(ILearner learner) => Try(state => state.DraftCheckpoint(file => Checkpoint.Write(learner, file)));

    public bool Commit(MapRevision mapRevision) =>
        Try(state =>
        {
            state.CommitCheckpoint();
            state.SaveTiles(mapRevision.Files);
            if (Interlocked.Exchange(ref _fault, null) is not null)
            {
                log("saving works again");
            }
        });

    /// <summary>Moves the saved map out of the way.</summary>
    /// <returns>Where it is now; null if nothing was saved or the disk refuses.</returns>
    public string? SetAside()
    {
        string? aside = null;
        Try(state => aside = state.SetAside());
        return aside;
    }

    /// <summary>Gives back the revisions that were booked and not used, and unlocks the folder.</summary>
    public void Dispose()
    {
        if (_bookedRevision > _revision)
        {
            Book(_revision);
        }

        _state?.Dispose();
    }

    private void Book(long revision) =>
        _bookedRevision = Try(state => state.WriteRevision(revision)) ? revision : _bookedRevision;

    private bool Try(Action<StateFolder> write)
    {
        try
        {
            if (folder is not null)
            {
                write(Writable(folder));
            }

            return true;
        }
        catch (Exception fault) when (fault is FailureException || StateFolder.IsDiskFault(fault))
        {
            Fail(fault);
            return false;
        }
    }

    private StateFolder Writable(string path)
    {
        if (_state is not null && !Directory.Exists(_state.Folder))
        {
            _state.Dispose();
            (_state, _bookedRevision, _whyUnread) = (null, 0, "it appeared after the folder was deleted");
        }

        _state ??= new StateFolder(path, disk);
        _whyUnread = StateFolder.HoldsMap(path) ? _whyUnread : null;
        return _whyUnread is null
            ? _state
            : throw new FailureException($"the folder holds another map, which a restart will resume; {_whyUnread}");
    }

    private void Fail(Exception fault)
    {
        if (Interlocked.Exchange(ref _fault, fault.Message) is null)
        {
            log($"cannot save to {folder}, but learning goes on: {fault.Message}");
        }
    }
}
