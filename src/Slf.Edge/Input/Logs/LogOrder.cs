using System.Numerics;
using Slf.Core.Reports;

namespace Slf.Edge.Input.Logs;

/// <summary>
/// Notices a log that is not in order of arrival. A learner trusts later reports over earlier ones. It would take rows
/// sorted by power for a world that keeps changing, and from rows with the newest first it would learn the oldest
/// state.
/// </summary>
internal sealed class LogOrder
{
    private Trend _loss = new();
    private Trend _time = new();
    private long _count;

    /// <summary>What was noticed, for the user; null if the log is to be learned as it stands.</summary>
    public string? Remark
    {
        get
        {
            if (IsSortedByLoss)
            {
                return "the rows are sorted by power, so they are learned in a mixed order";
            }

            return _time.Falls ? "the newest rows come first, so they are learned from the last to the first" : null;
        }
    }

    private bool IsSortedByLoss => _loss.Rises || _loss.Falls;

    public void Add(in Report report)
    {
        _loss.Add(report.LossDb);
        _time.Add(report.TimeSeconds);
        _count++;
    }

    /// <summary>
    /// Each row's index once, in the order in which to learn them if there is a <see cref="Remark"/>.
    /// </summary>
    public IEnumerable<long> Rows()
    {
        // A step of the golden ratio spreads any run of rows evenly over the log.
        long step = IsSortedByLoss ? (long)(0.618 * _count) : _count - 1;
        while (BigInteger.GreatestCommonDivisor(step, _count) != 1)
        {
            step++;
        }

        long row = _count - 1;
        for (long done = 0; done < _count; done++)
        {
            yield return row;
            row = (row + step) % _count;
        }
    }

    /// <summary>A series goes one way if it changes often enough to tell, and nine times in ten that way.</summary>
    private struct Trend()
    {
        /// <summary>Fewer would take chance for order, and more would miss that a short log is sorted.</summary>
        private const int LeastChanges = 20;

        private double _last = double.NaN;
        private long _up;
        private long _down;

        public readonly bool Rises => _up >= Math.Max(9 * _down, LeastChanges);

        public readonly bool Falls => _down >= Math.Max(9 * _up, LeastChanges);

        public void Add(double value)
        {
            _up += value > _last ? 1 : 0;
            _down += value < _last ? 1 : 0;
            _last = value;
        }
    }
}
