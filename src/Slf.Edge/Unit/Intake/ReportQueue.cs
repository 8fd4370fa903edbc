using Slf.Core.Learning.Paper.Algebra;
using Slf.Core.Reports;
using Slf.Edge.Input.Reports;
using Slf.Edge.Unit.Configuration;

namespace Slf.Edge.Unit.Intake;

/// <summary>What became of every report since the process started. <paramref name="Rejected"/> and the latest <paramref name="Details"/> are indexed by <see cref="RejectReason"/>.</summary>
internal sealed record ReportCounts(
    long Received,
    long Learned,
    int Queued,
    long Dropped,
    IReadOnlyList<long> Rejected,
    IReadOnlyList<string?> Details,
    Rejection? LastRejection
);

/// <summary>
/// The bounded queue between the decoder and the learner, and the books on it. A report stays in the queue until the
/// learner has said what became of it, so the counts balance at every moment.
/// </summary>
internal sealed class ReportQueue : IReportSink
{
    private readonly Lock _lock = new();
    private readonly Report[] _ring = new Report[Limits.QueuedReports];
    private readonly long[] _rejected = new long[RejectReasons.All.Count];
    private readonly string?[] _details = new string?[RejectReasons.All.Count];
    private long _received,
        _learned,
        _dropped,
        _taken;
    private int _first,
        _count;
    private Rejection? _lastRejection;

    public int Count => Volatile.Read(ref _count);

    public bool IsHalfFull => Count > Limits.QueuedReports / 2;

    /// <summary>How many reports have ever left the queue. For the learner's thread.</summary>
    public long Taken => _taken;

    public void Accept(in Report report)
    {
        lock (_lock)
        {
            _received++;
            if (_count == _ring.Length)
            {
                _dropped++;
            }
            else
            {
                _ring[(_first + _count++) % _ring.Length] = report;
            }
        }
    }

    public void Reject(RejectReason reason, string detail)
    {
        lock (_lock)
        {
            _received++;
            Book(new Rejection(reason, detail), 1);
        }
    }

    /// <summary>The oldest reports, which stay where they are until <see cref="Settle"/>.</summary>
    public ReadOnlySpan<Report> Peek(int most)
    {
        lock (_lock)
        {
            return _ring.AsSpan(_first, Math.Min(Math.Min(most, _count), _ring.Length - _first));
        }
    }

    /// <summary>Removes the oldest reports, of which so many were learned and the rest refused for this reason.</summary>
    public void Settle(int count, int learned, Rejection rest)
    {
        lock (_lock)
        {
            // An emptied ring starts over, so a learner that keeps up touches only its first pages.
            _count -= count;
            _first = _count == 0 ? 0 : (_first + count) % _ring.Length;
            _taken += count;
            _learned += learned;
            if (count > learned)
            {
                Book(rest, count - learned);
            }
        }
    }

    public ReportCounts Counts()
    {
        lock (_lock)
        {
            return new ReportCounts(
                _received,
                _learned,
                _count,
                _dropped,
                [.. _rejected],
                [.. _details],
                _lastRejection
            );
        }
    }

    private void Book(Rejection rejection, int reports)
    {
        _rejected[(int)rejection.Reason] += reports;
        (_details[(int)rejection.Reason], _lastRejection) = (rejection.Detail, rejection);
    }
}
