using System.Globalization;
using System.Text;

namespace Slf.Edge.Input.Text;

/// <summary>The time of one record after another, from a full time or from a date and a time of day.</summary>
internal sealed class RecordTime
{
    private const double DaySeconds = 86_400;
    private const int LongestTimeOfDayBytes = 24;

    private readonly TimeText _text = new();
    private double? _time;
    private double? _date;
    private bool _isTimeOfDay;

    /// <summary>The time read as NMEA's hhmmss. Without a date beside it, six digits are a count of seconds.</summary>
    private double? _compactTimeOfDay;
    private bool _dateHasTime;

    /// <summary>Unix seconds, or seconds since midnight if <see cref="LacksDate"/>. NaN if it is not known.</summary>
    public double Seconds
    {
        get
        {
            if (_time is not { } time)
            {
                return _date is { } whole && _dateHasTime ? whole : double.NaN;
            }

            double? ofDay = _isTimeOfDay ? time : _compactTimeOfDay;
            return _date is { } date && ofDay is { } seconds
                ? Math.Floor(date / DaySeconds) * DaySeconds + seconds
                : time;
        }
    }

    public bool LacksDate => _time is not null && _isTimeOfDay && _date is null;

    public bool IsUnreadable => double.IsNaN(Seconds) && (_time is not null || _date is double.NaN);

    public void Clear()
    {
        _time = null;
        _date = null;
    }

    public void SetTime(double seconds)
    {
        _time = seconds;
        _isTimeOfDay = false;
        _compactTimeOfDay = null;
    }

    public void SetTime(ReadOnlySpan<byte> text)
    {
        _isTimeOfDay = TryParseTimeOfDay(text, out double seconds);
        _time = _isTimeOfDay ? seconds : _text.ToSeconds(text);
        bool hasSixDigits = text is [_, _, _, _, _, _] or [_, _, _, _, _, _, (byte)'.', ..];
        _compactTimeOfDay = hasSixDigits && !text[..6].Contains((byte)'.') ? FromHhmmss(_time.Value) : null;
    }

    public void SetDate(ReadOnlySpan<byte> text)
    {
        bool isCompact = text.Length == 8 && !text.ContainsAnyExceptInRange((byte)'0', (byte)'9');
        const byte Dash = (byte)'-';
        _date = _text.ToSeconds(isCompact ? [.. text[..4], Dash, .. text[4..6], Dash, .. text[6..]] : text);
        _dateHasTime = _date % DaySeconds != 0 || text.Contains((byte)':');
    }

    private static double? FromHhmmss(double digits)
    {
        double hours = Math.Floor(digits / 10_000);
        double minutes = Math.Floor(digits / 100) % 100;
        double seconds = digits % 100;
        return hours is >= 0 and < 24 && minutes < 60 && seconds < 61 ? 3600 * hours + 60 * minutes + seconds : null;
    }

    private static bool TryParseTimeOfDay(ReadOnlySpan<byte> text, out double seconds)
    {
        seconds = double.NaN;
        if (text.Length > LongestTimeOfDayBytes || text.IndexOf((byte)':') is not (1 or 2))
        {
            return false;
        }

        Span<char> characters = stackalloc char[LongestTimeOfDayBytes];
        characters = characters[..Encoding.Latin1.GetChars(text.TrimEnd((byte)'Z'), characters)];
        characters.Replace(',', '.');
        if (!TimeOnly.TryParse(characters, CultureInfo.InvariantCulture, out TimeOnly time))
        {
            return false;
        }

        seconds = time.ToTimeSpan().TotalSeconds;
        return true;
    }
}
