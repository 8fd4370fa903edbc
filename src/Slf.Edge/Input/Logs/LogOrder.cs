using System.Numerics;
using Slf.Core.Reports;

namespace Slf.Edge.Input.Logs;

/// <summary>
/// Notices a log that is not in order of arrival. Tracks are followed from row to row, and a learner trusts later
/// reports over earlier ones, so it would take a sorted sheet for a world that keeps changing. Receivers whose clocks
/// disagree, and a clock that jumps now and then, are no sign of sorting.
/// </summary>
internal sealed class LogOrder
{
    /// <summary>Fewer changes would take chance for order, and more would miss that a short log is sorted.</summary>
    private const int LeastChanges = 20;

    /// <summary>A row may be this late and still count as in order.</summary>
    private const double LateSeconds = 2;

    /// <summary>Radios are hashed into so many places. More tell more radios apart.</summary>
    private const int Slots = 4096;

    private readonly (RadioId Receiver, double Seconds)[] _clocks = new (RadioId, double)[Slots];
    private readonly Grouping _senders = new();
    private readonly Grouping _receivers = new();
    private Trend _loss = new();
    private Trend _power = new();
    private Trend _time = new();
    private long _count;
    private long _timed;
    private long _clockSetbacks;

    /// <summary>What was noticed, for the user; null if the log is to be learned as it stands.</summary>
    public string? Remark
    {
        get
        {
            if (HasTimes && _time.Falls)
            {
                return "the newest rows come first, so they are put in order of time";
            }

            if (IsSortedByPower)
            {
                string order = HasTimes ? "order of time" : "a mixed order";
                return $"the rows are sorted by power, so they are put in {order}";
            }

            bool isShuffled = _clockSetbacks >= LeastChanges || _senders.IsSortedBy || _receivers.IsSortedBy;
            return HasTimes && isShuffled ? "the rows are not in order of time, so they are put in that order" : null;
        }
    }

    private bool HasTimes => _timed >= 0.9 * _count && _time.Ups + _time.Downs >= LeastChanges;

    /// <summary>A walk away from a sender makes its powers fall too, but its times then only rise.</summary>
    private bool IsSortedByPower =>
        (_loss.Rises || _loss.Falls || _power.Rises || _power.Falls) && !(HasTimes && _time.Downs == 0);

    /// <summary>The reports in the order in which to learn them.</summary>
    public static List<Report> Arrange(List<Report> reports, Action<string> tell)
    {
        var order = new LogOrder();
        reports.ForEach(report => order.Add(report));
        if (order.Remark is not { } remark)
        {
            return reports;
        }

        tell(remark);
        return [.. order.Rows(reports.Select(report => report.TimeSeconds)).Select(row => reports[(int)row])];
    }

    public void Add(in Report report)
    {
        bool goesBack = report.TimeSeconds < _time.Last - LateSeconds;
        _senders.Add(report.TxRadio, goesBack);
        _receivers.Add(report.RxRadio, goesBack);
        _loss.Add(report.LossDb);
        _power.Add(report.RxPowerDbm);
        _count++;
        if (double.IsFinite(report.TimeSeconds))
        {
            _timed++;
            _time.Add(report.TimeSeconds);
            ref (RadioId Receiver, double Seconds) clock = ref _clocks[SlotOf(report.RxRadio)];
            bool isSetBack = clock.Receiver == report.RxRadio && report.TimeSeconds < clock.Seconds - LateSeconds;
            _clockSetbacks += isSetBack ? 1 : 0;
            clock = (report.RxRadio, report.TimeSeconds);
        }
    }

    /// <summary>
    /// Each row's index once, in the order in which to learn them if there is a <see cref="Remark"/>.
    /// </summary>
    /// <param name="times">Each row's time, in the order in which the rows were added.</param>
    public IEnumerable<long> Rows(IEnumerable<double> times)
    {
        if (!HasTimes)
        {
            return Stride();
        }

        // A row without a time stays beside the one before it. Rows of the same time keep the stride's order.
        double[] seconds = [.. times];
        for (int row = 1; row < seconds.Length; row++)
        {
            seconds[row] = double.IsNaN(seconds[row]) ? seconds[row - 1] : seconds[row];
        }

        return Stride().OrderBy(row => seconds[row]);
    }

    private static int SlotOf(RadioId radio) => (int)((radio.Hash >> 1) % Slots);

    /// <summary>
    /// Every row: backwards if the newest is first, mixed if they are sorted by power, or else forwards.
    /// </summary>
    private IEnumerable<long> Stride()
    {
        // A step of the golden ratio spreads any run of rows evenly over the log.
        long step = IsSortedByPower ? (long)(0.618 * _count) : 1;
        step = HasTimes && _time.Falls ? _count - 1 : step;
        while (BigInteger.GreatestCommonDivisor(step, _count) != 1)
        {
            step++;
        }

        long row = step == 1 ? 0 : _count - 1;
        for (long done = 0; done < _count; done++)
        {
            yield return row;
            row = (row + step) % _count;
        }
    }

    /// <summary>A series goes one way if it changes often enough to tell, and nine times in ten that way.</summary>
    private struct Trend()
    {
        public double Last { get; private set; } = double.NaN;

        public long Ups { get; private set; }

        public long Downs { get; private set; }

        public readonly bool Rises => Ups >= Math.Max(9 * Downs, LeastChanges);

        public readonly bool Falls => Downs >= Math.Max(9 * Ups, LeastChanges);

        public void Add(double value)
        {
            Ups += value > Last ? 1 : 0;
            Downs += value < Last ? 1 : 0;
            Last = value;
        }
    }

    /// <summary>
    /// Rows are sorted by an id if no id comes back, and the time mostly goes back where the id changes.
    /// </summary>
    private sealed class Grouping
    {
        private readonly RadioId[] _seen = new RadioId[Slots];
        private RadioId _last;
        private long _changes;
        private long _setbacks;
        private bool _hasReturned;

        public bool IsSortedBy => !_hasReturned && _setbacks > 0 && 2 * _setbacks >= _changes;

        public void Add(RadioId radio, bool timeGoesBack)
        {
            if (radio == _last || !radio.IsNamed)
            {
                return;
            }

            _changes += _last.IsNamed ? 1 : 0;
            _setbacks += timeGoesBack ? 1 : 0;
            _hasReturned |= _seen[SlotOf(radio)] == radio;
            _seen[SlotOf(radio)] = radio;
            _last = radio;
        }
    }
}
