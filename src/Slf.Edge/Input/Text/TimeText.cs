using System.Globalization;
using System.Text.RegularExpressions;

namespace Slf.Edge.Input.Text;

/// <summary>Reads the times of one log as Unix seconds. A time without a zone is taken as UTC.</summary>
internal sealed partial class TimeText
{
    private const int LongestBytes = 64;

    /// <summary>As seconds this is the year 5138, so a larger count is of milli-, micro- or nanoseconds.</summary>
    private const double LatestSeconds = 1e11;

    /// <summary>Learned from the first date such as 25/04/2022 that can be read only one way.</summary>
    private bool? _dayFirst;

    /// <summary>
    /// NaN if the text is no time, or is a date such as 01/02/2024 and no earlier one has shown the order.
    /// </summary>
    public double ToSeconds(ReadOnlySpan<byte> text)
    {
        if (text.Length > LongestBytes)
        {
            return double.NaN;
        }

        if (TryParseIso(text, out double seconds))
        {
            return seconds;
        }

        if (!NumberText.TryParse(text, out seconds))
        {
            return ParseSpelled(Encodings.Decode(text));
        }

        while (Math.Abs(seconds) > LatestSeconds)
        {
            seconds /= 1000;
        }

        return seconds;
    }

    private static bool TryParseIso(ReadOnlySpan<byte> text, out double seconds)
    {
        seconds = double.NaN;
        Span<char> characters = stackalloc char[LongestBytes];
        return text is [_, _, _, _, (byte)'-', ..]
            && !text[..4].ContainsAnyExceptInRange((byte)'0', (byte)'9')
            && TryParseDate(characters[..System.Text.Encoding.Latin1.GetChars(text, characters)], out seconds);
    }

    private static bool TryParseDate(ReadOnlySpan<char> text, out double seconds)
    {
        const DateTimeStyles Styles = DateTimeStyles.AssumeUniversal | DateTimeStyles.AllowWhiteSpaces;
        bool parsed = DateTimeOffset.TryParse(
            text.EndsWith(" UTC") ? text[..^4] : text,
            CultureInfo.InvariantCulture,
            Styles,
            out DateTimeOffset time
        );
        seconds = parsed ? (time - DateTimeOffset.UnixEpoch).TotalSeconds : double.NaN;
        return parsed;
    }

    private double ParseSpelled(string text)
    {
        if (YearLast().Match(text) is { Success: true } date)
        {
            int first = int.Parse(date.Groups[1].ValueSpan, CultureInfo.InvariantCulture);
            int second = int.Parse(date.Groups[3].ValueSpan, CultureInfo.InvariantCulture);
            if (first > 12 || date.Groups[2].Value == ".")
            {
                _dayFirst = true;
            }
            else if (second > 12)
            {
                _dayFirst = false;
            }

            if (_dayFirst is null && first != second)
            {
                return double.NaN;
            }

            text = (_dayFirst == true ? $"{second}/{first}/" : $"{first}/{second}/") + date.Groups[4].Value;
        }

        text = Compact().Replace(text, "$1-$2-$3T$4:$5:");

        // Without a year the parser would fill in today's.
        return HasYear().IsMatch(text) && TryParseDate(text, out double seconds) ? seconds : double.NaN;
    }

    [GeneratedRegex(@"^([0-9]{1,2})([./-])([0-9]{1,2})\2([0-9]{2}.*)$")]
    private static partial Regex YearLast();

    /// <summary>ISO 8601 without separators, up to its seconds.</summary>
    [GeneratedRegex("^([0-9]{4})([0-9]{2})([0-9]{2})[T_ -]([0-9]{2})([0-9]{2})")]
    private static partial Regex Compact();

    [GeneratedRegex(@"[0-9]{4}|[/-][0-9]{2}\b")]
    private static partial Regex HasYear();
}
