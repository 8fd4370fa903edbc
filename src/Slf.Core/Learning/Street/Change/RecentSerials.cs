namespace Slf.Core.Learning.Street.Change;

/// <summary>Says which links are old enough for a change that began with them to have lasted.</summary>
internal sealed class RecentSerials
{
    /// <summary>
    /// A change must have lasted this long. Less follows road works sooner, but takes a waiting bus for a wall.
    /// </summary>
    private const double LastingSeconds = 120;

    private const int Marks = 12;

    /// <summary>
    /// The serial at each of the last ticks, which are <see cref="LastingSeconds"/> over their number apart.
    /// </summary>
    private readonly long[] _serials = new long[Marks + 1];
    private long _ticks;

    /// <summary>The newest link that is old enough. Links without a time are all taken to be.</summary>
    public long LastingSerial { get; private set; }

    public void Note(long serial, double? siteSeconds)
    {
        if (siteSeconds is not double seconds)
        {
            LastingSerial = serial;
            return;
        }

        while (_ticks * (LastingSeconds / Marks) <= seconds)
        {
            _serials[_ticks % _serials.Length] = serial;
            _ticks++;
        }

        LastingSerial = _serials[_ticks % _serials.Length];
    }
}
