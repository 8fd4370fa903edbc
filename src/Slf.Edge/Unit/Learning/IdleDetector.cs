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
    public static readonly TimeSpan ShortestWait = TimeSpan.FromSeconds(3);

    /// <summary>
    /// In steady traffic, idle work waits this many times as long as it last took. Refining all the time took four
    /// tenths of a busy daemon's CPU, for 0.005 of Brier score at most.
    /// </summary>
    public const int WaitPerWork = 300;

    /// <summary>A machine that cannot settle the map between reports gives up after this much work.</summary>
    public static readonly TimeSpan LongestWork = TimeSpan.FromSeconds(3);

    private static readonly TimeSpan LongestWait = TimeSpan.FromMinutes(10);

    private TimeSpan _wait = ShortestWait;
    private TimeSpan _work;
    private long? _firstReport;
    private long _lastReport;

    public bool IsIdle =>
        _firstReport is not { } first
        || time.GetElapsedTime(_lastReport) >= Quiet
        || time.GetElapsedTime(first) >= _wait;

    public void NoteReports()
    {
        _lastReport = time.GetTimestamp();
        _firstReport ??= _lastReport;
    }

    /// <summary>Counts a slice of idle work that began at this timestamp.</summary>
    public void NoteWork(long began)
    {
        _work += time.GetElapsedTime(began);
        if (_work >= LongestWork)
        {
            NoteSettled();
        }
    }

    /// <summary>The idle work is over, so the next report begins a new wait.</summary>
    public void NoteSettled()
    {
        if (_work > TimeSpan.Zero)
        {
            _wait = TimeSpan.FromTicks(Math.Clamp(_work.Ticks * WaitPerWork, ShortestWait.Ticks, LongestWait.Ticks));
        }

        _work = TimeSpan.Zero;
        _firstReport = null;
    }
}
