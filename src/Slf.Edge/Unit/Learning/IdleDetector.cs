namespace Slf.Edge.Unit.Learning;

/// <summary>
/// Says when idle work may start. It must not start in the gaps within a burst of reports: the next report would
/// outdate the work, and the map would depend on how the burst happened to be paced.
/// </summary>
internal sealed class IdleDetector(TimeProvider time)
{
    /// <summary>
    /// A pause of this length ends a burst. A shorter one refines sooner, but mistakes more gaps for an end.
    /// </summary>
    public static readonly TimeSpan Quiet = TimeSpan.FromSeconds(0.5);

    /// <summary>
    /// Steady traffic never pauses, so idle work starts after this long anyway. Longer keeps longer bursts whole, and
    /// leaves the map unrefined meanwhile.
    /// </summary>
    public static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(3);

    private long? _firstReport;
    private long _lastReport;

    public bool IsIdle =>
        _firstReport is not { } first
        || time.GetElapsedTime(_lastReport) >= Quiet
        || time.GetElapsedTime(first) >= LongestWait;

    public void NoteReports()
    {
        _lastReport = time.GetTimestamp();
        _firstReport ??= _lastReport;
    }

    /// <summary>The idle work is done, so the next report begins a new wait.</summary>
    public void NoteSettled() => _firstReport = null;
}
