using Slf.Edge.Unit.Configuration;
using Slf.Edge.Unit.Intake;
using Slf.Edge.Unit.Learning;
using Slf.Edge.Unit.Publishing;

namespace Slf.Edge.Unit.Requests;

/// <summary>
/// Serves <c>sync</c> requests in rounds, a slice at a time: learn what was queued, refine, publish and save, answer.
/// All who ask while a round waits for its turn share it, so no sync fails and a storm of them costs few writes.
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
    private List<ReplyTarget> _waiting = [],
        _served = [];
    private Stage _stage;
    private long _lastReport,
        _refiningSince;

    private enum Stage
    {
        Idle,
        Learning,
        Refining,
        Saving,
    }

    public void Add(ReplyTarget replyTarget) =>
        _waiting.Add(
            _waiting.Count < Limits.QueuedRequests ? replyTarget : throw new RequestException(ReplyTarget.Busy)
        );

    /// <returns>True if it used the learner's turn.</returns>
    public bool Step()
    {
        switch (_stage)
        {
            case Stage.Idle when _waiting.Count > 0 && MayStart():
                (_served, _waiting) = (_waiting, []);
                (_lastReport, _stage) = (queue.Taken + queue.Count, Stage.Learning);
                return true;
            case Stage.Learning when queue.Taken < _lastReport:
                return learnerHost.Learn(hurry: true);
            case Stage.Learning:
                (_refiningSince, _stage) = (time.GetTimestamp(), Stage.Refining);
                return true;

            // Newer reports wait meanwhile, or the map would never settle; but none is dropped for it.
            case Stage.Refining
                when !queue.IsHalfFull
                    && time.GetElapsedTime(_refiningSince) < Limits.SyncRefining
                    && learnerHost.Refine():
                return true;
            case Stage.Refining when !mapPublisher.IsBusy:
                if (learnerHost.Learner is { } learner)
                {
                    mapPublisher.RunInFull(learner);
                }

                _stage = Stage.Saving;
                return true;
            case Stage.Saving when !mapPublisher.IsBusy:
                Answer();
                return true;
            default:
                return false;
        }
    }

    /// <summary>For a daemon that is stopping, and has saved.</summary>
    public void AnswerAll()
    {
        _served.AddRange(_waiting);
        Answer();
    }

    /// <summary>A round that will write nothing is free.</summary>
    private bool MayStart()
    {
        bool isFree = queue.Count == 0 && learnerHost.IsSettled && mapPublisher.IsUpToDate;
        if (!isFree && _rounds.Spend(0) > Limits.SyncBurst - 1)
        {
            return false;
        }

        _rounds.Spend(isFree ? 0 : 1);
        return true;
    }

    private void Answer()
    {
        mapPublisher.Wait();
        byte[] status = publishStatus();
        _served.ForEach(replyTarget => replyTarget.BrokerPublisher.AnswerAfterMap(replyTarget, status));
        (_served, _stage) = ([], Stage.Idle);
    }
}
