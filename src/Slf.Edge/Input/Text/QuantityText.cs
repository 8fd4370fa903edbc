using System.Text.RegularExpressions;

namespace Slf.Edge.Input.Text;

/// <summary>
/// Numbers that carry a unit, and angles in degrees and minutes. Each method gives NaN for text that it cannot be sure
/// of, such as a number in another unit. They are slow, and meant for what <see cref="NumberText"/> has refused.
/// </summary>
internal static partial class QuantityText
{
    private const int LongestBytes = 100;

    private const string Decimal = "[0-9]+(?:[.,][0-9]+)?";

    public static double MilliwattsToDbm(double milliwatts) => 10 * Math.Log10(milliwatts);

    /// <summary>4730.5 is 47° 30.5'.</summary>
    public static double NmeaToDegrees(double value) =>
        Math.Abs(value % 100) < 60 ? Math.Truncate(value / 100) + value % 100 / 60 : double.NaN;

    /// <summary>A number followed by one of these units, in any letter case.</summary>
    public static double InUnit(ReadOnlySpan<byte> text, params ReadOnlySpan<string> units)
    {
        string whole = Decode(text);
        foreach (string unit in units)
        {
            if (whole.EndsWith(unit, StringComparison.OrdinalIgnoreCase) && Number(whole[..^unit.Length]) is { } value)
            {
                return value;
            }
        }

        return double.NaN;
    }

    /// <summary>A power in dBm, milliwatts or watts. People write dB for dBm too.</summary>
    public static double Dbm(ReadOnlySpan<byte> text)
    {
        double dbm = InUnit(text, "dBm", "dB");
        double milliwatts = InUnit(text, "mW");
        milliwatts = double.IsNaN(milliwatts) ? 1000 * InUnit(text, "W") : milliwatts;
        return double.IsNaN(dbm) ? MilliwattsToDbm(milliwatts) : dbm;
    }

    /// <summary>The first of a list of negative numbers, such as -69,-71 or [-69 -71].</summary>
    public static double FirstOfList(ReadOnlySpan<byte> text) =>
        NegativeList().Match(Decode(text)) is { Success: true } list
            ? Number(list.Groups[1].Value) ?? double.NaN
            : double.NaN;

    /// <summary>47.5N, S 47°30.1', 47°30'06"N, 47:30:06 or NMEA's 4730.1N, with a letter of this axis only.</summary>
    public static double Degrees(ReadOnlySpan<byte> text, char positive, char negative)
    {
        Match parts = Angle().Match(Decode(text).Replace('\u2212', '-'));
        string sides = (parts.Groups["before"].Value + parts.Groups["after"].Value).ToUpperInvariant();
        bool isNegative = sides == "-" || sides == $"{negative}";
        if (!parts.Success || !(isNegative || sides is "" or "+" || sides == $"{positive}"))
        {
            return double.NaN;
        }

        double degrees = Number(parts.Groups["degrees"].Value) ?? double.NaN;
        double? minutes = Number(parts.Groups["minutes"].Value);
        double? seconds = Number(parts.Groups["seconds"].Value);
        bool hasEarlyFraction =
            (minutes is not null && !double.IsInteger(degrees)) || (seconds is not null && minutes % 1 != 0);
        if (hasEarlyFraction || minutes >= 60 || seconds >= 60)
        {
            return double.NaN;
        }

        // Decimal degrees have at most three digits before the point, and NMEA at least four.
        bool isNmea = minutes is null && parts.Groups["degrees"].Value.TakeWhile(char.IsAsciiDigit).Count() >= 4;
        degrees = isNmea ? NmeaToDegrees(degrees) : degrees + (minutes ?? 0) / 60 + (seconds ?? 0) / 3600;
        return isNegative ? -degrees : degrees;
    }

    private static string Decode(ReadOnlySpan<byte> text) =>
        text.Length > LongestBytes ? "" : Encodings.Decode(text).Trim();

    private static double? Number(string text) =>
        NumberText.TryParse(System.Text.Encoding.UTF8.GetBytes(text.Trim()), out double value) ? value : null;

    [GeneratedRegex(@"^[\[(]?\s*(-[0-9]+(?:\.[0-9]+)?)(?:[,;|/\s]+-[0-9]+(?:\.[0-9]+)?)*\s*[\])]?$")]
    private static partial Regex NegativeList();

    [GeneratedRegex(
        $@"^(?<before>[-+NSEWnsew])?\s*(?<degrees>{Decimal})(?:\s*(?:[°º˚]|deg))?"
            + $@"(?:(?<![0-9])\s*(?<minutes>{Decimal})|[\s:]+(?<minutes>{Decimal}))?(?(minutes)\s*['′’]?)"
            + $@"(?(minutes)(?:(?:(?<![0-9])|[\s:])\s*(?<seconds>{Decimal})\s*(?:[""″”]|''|′′)?)?)"
            + @"[\s,]*(?<after>[NSEWnsew])?$"
    )]
    private static partial Regex Angle();
}
