namespace Slf.Edge.Input.Text;

/// <summary>Prints lines of progress at growing intervals. Work that ends within two seconds prints nothing.</summary>
internal sealed class Progress(Action<string> tell, TimeProvider time)
{
    private static readonly TimeSpan FirstWait = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(15);

    private long _told = time.GetTimestamp();
    private TimeSpan _wait = FirstWait;

    /// <summary>Cheap enough to call for every report.</summary>
    public void Count(string verb, long done, string things, long? total = null)
    {
        if (done % 256 == 0 && IsDue())
        {
            tell(total is null ? $"{verb} {done:N0} {things}" : $"{verb} {done:N0} of {total:N0} {things}");
        }
    }

    public void Say(string doing)
    {
        if (IsDue())
        {
            tell(doing);
        }
    }

    private bool IsDue()
    {
        if (time.GetElapsedTime(_told) < _wait)
        {
            return false;
        }

        _told = time.GetTimestamp();
        _wait = _wait * 1.5 < LongestWait ? _wait * 1.5 : LongestWait;
        return true;
    }
}
