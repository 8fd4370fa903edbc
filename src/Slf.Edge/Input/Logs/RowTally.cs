using Slf.Edge.Input.Reports;

namespace Slf.Edge.Input.Logs;

/// <summary>Counts one log's good and bad rows, and tells of the first few bad ones of each kind.</summary>
internal sealed class RowTally(LogFile log, Action<string> warn)
{
    private const int MaxShownPerReason = 3;

    private readonly long[] _bad = new long[RejectReasons.All.Count];
    private string? _firstFault;
    private bool _toldOfTime;

    public long Good { get; private set; }

    /// <summary>Counts the log's current row, and returns true if it is good.</summary>
    public bool Count(Rejection? fault)
    {
        if (fault is not var (reason, detail))
        {
            Good++;
            return true;
        }

        _bad[(int)reason]++;

        // An older Vanetza-NAP sends every packet twice, so duplicates are not worth a warning.
        if (_bad[(int)reason] <= MaxShownPerReason && reason != RejectReason.Duplicate)
        {
            _firstFault ??= $"line {log.Line}: {detail}";
            warn($"{log.Where}: {detail}");
        }

        return false;
    }

    /// <summary>
    /// Warns once of a time that cannot be read. The report is still used, since no learner needs its time.
    /// </summary>
    public void CheckTime()
    {
        if (!_toldOfTime && log.Fields.Has(Field.Time) && double.IsNaN(log.Fields[Field.Time]))
        {
            _toldOfTime = true;
            warn(
                $"{log.Where}: the time is unreadable, or its day and month are ambiguous, "
                    + "so such rows are used without it; write it as 2024-02-01T13:45:00"
            );
        }
    }

    /// <exception cref="FailureException">No row was good.</exception>
    public void Finish()
    {
        if (log.IsCutShort)
        {
            warn($"{log.Where}: the gzip file is cut short here");
        }

        if (Good == 0)
        {
            string cause = _firstFault ?? $"line {Math.Max(log.Line, 1)}: the file ends before any report";
            throw new FailureException($"{log.Name} has no usable row; {cause}");
        }

        if (_bad.Sum() is > 0 and long bad)
        {
            IEnumerable<string> counts = RejectReasons
                .All.Where(reason => _bad[(int)reason] > 0)
                .Select(reason => $"{_bad[(int)reason]} {reason.Name()}");
            warn($"{log.Name}: {bad} of {bad + Good} rows are not usable ({string.Join(", ", counts)})");
        }
    }
}
