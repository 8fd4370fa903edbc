using Slf.Edge.Queries;
using Slf.Edge.Unit.Configuration;
using Slf.Edge.Unit.Intake;
using Slf.Edge.Unit.Learning;
using Slf.Edge.Unit.Publishing;

namespace Slf.Edge.Unit.Requests;

/// <summary>
/// Serves <c>sync</c> requests in rounds, a slice at a time: learn what was queued, refine, publish and save, answer.
/// All syncs that arrive before a round starts share that round, so none fails and a flood of them costs few writes.
/// </summary>
internal sealed class SyncCoordinator(
    LearnerHost learnerHost,
    ReportQueue queue,
    MapPublisher mapPublisher,
    TimeProvider time,
    Func<byte[]> publishStatus
)
{
    private readonly TokenBucket _rounds = new(Limits.SyncBurst, Limits.SyncSpacing * Limits.SyncBurst, time);
    private List<IReply> _waiting = [];
    private List<IReply> _inRound = [];
    private Stage _stage;

    /// <summary>The round learns until this many reports have ever left the queue.</summary>
    private long _learnUntil;
    private long _refiningSince;

    private enum Stage
    {
        Idle,
        Learning,
        Refining,
        Saving,
    }

    /// <exception cref="RequestException">Too many syncs are waiting.</exception>
    public void Add(IReply reply)
    {
        if (_waiting.Count >= Limits.QueuedRequests)
        {
            throw new RequestException(RequestQueue.Busy);
        }

        _waiting.Add(reply);
    }

    /// <summary>Does one slice of the present round.</summary>
    /// <returns>True if it used the learner's turn.</returns>
    public bool Step() =>
        _stage switch
        {
            Stage.Idle => TryStartRound(),
            Stage.Learning => StepLearning(),
            Stage.Refining => StepRefining(),
            _ => StepSaving(),
        };

    /// <summary>Answers every sync at once. For a daemon that is stopping and has already saved.</summary>
    public void AnswerAll()
    {
        _inRound.AddRange(_waiting);
        Answer();
    }

    private bool TryStartRound()
    {
        if (_waiting.Count == 0)
        {
            return false;
        }

        // A round that will write nothing does not count against the rate limit.
        bool willWrite = queue.Count > 0 || !learnerHost.IsSettled || !mapPublisher.IsUpToDate;
        if (willWrite && _rounds.Used > Limits.SyncBurst - 1)
        {
            return false;
        }

        _rounds.Spend(willWrite ? 1 : 0);
        _inRound = _waiting;
        _waiting = [];
        _learnUntil = queue.Taken + queue.Count;
        _stage = Stage.Learning;
        return true;
    }

    private bool StepLearning()
    {
        if (queue.Taken < _learnUntil)
        {
            return learnerHost.Learn(hurry: true);
        }

        _refiningSince = time.GetTimestamp();
        _stage = Stage.Refining;
        return true;
    }

    private bool StepRefining()
    {
        // Newer reports wait meanwhile, or the map would never settle. Refining ends before their queue overflows.
        bool mayRefine = !queue.IsHalfFull && time.GetElapsedTime(_refiningSince) < Limits.SyncRefining;
        if (mayRefine && learnerHost.Refine())
        {
            return true;
        }

        if (mapPublisher.IsBusy)
        {
            return false;
        }

        if (learnerHost.Learner is { } learner)
        {
            mapPublisher.RunInFull(learner);
        }

        _stage = Stage.Saving;
        return true;
    }

    private bool StepSaving()
    {
        if (mapPublisher.IsBusy)
        {
            return false;
        }

        Answer();
        return true;
    }

    private void Answer()
    {
        mapPublisher.Wait();
        byte[] status = publishStatus();
        foreach (IReply reply in _inRound)
        {
            reply.AnswerAfterMap(status);
        }

        _inRound = [];
        _stage = Stage.Idle;
    }
}
