namespace Slf.Edge.Unit.Learning;

/// <summary>
/// Says when idle work may start. The gaps within a burst of reports are no time for it: the next report would outdate the
/// work, and the map would depend on how the burst happened to be paced. Steady traffic has no end, so the wait is bounded.
/// </summary>
internal sealed class IdleDetector(TimeProvider time)
{
    public static readonly TimeSpan Quiet = TimeSpan.FromSeconds(0.5);
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);

    private long? _firstReport;
    private long _lastReport;

    public bool HasCome =>
        _firstReport is not { } first
        || time.GetElapsedTime(_lastReport) >= Quiet
        || time.GetElapsedTime(first) >= Patience;

    public void NoteReports()
    {
        _lastReport = time.GetTimestamp();
        _firstReport ??= _lastReport;
    }

    /// <summary>The idle work is done, so the next report begins a new wait.</summary>
    public void NoteSettled() => _firstReport = null;
}
