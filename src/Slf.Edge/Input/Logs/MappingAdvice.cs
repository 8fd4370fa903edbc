using Slf.Edge.Input.Reports;

namespace Slf.Edge.Input.Logs;

/// <summary>Guesses from a value that is out of range what its column holds, and gives the mapping for that.</summary>
internal static class MappingAdvice
{
    /// <summary>Null if the value suggests nothing.</summary>
    public static string? For(Field field, string source, double value)
    {
        string Map(string formula) => $"map it with --column '{field.Name()}={source} {formula}'";
        double size = Math.Abs(value);
        return field switch
        {
            _ when field.IsMetres() => size > ReportRules.MostOffsetMetres
                ? Projected(field, source, $"{Math.Round(value / 1000) * 1000:0}")
                : null,
            _ when field.IsPosition() => size switch
            {
                >= 100 and <= 18_000 when size % 100 < 60 =>
                    $"decimal degrees are needed; if this is NMEA's ddmm.mmmm, {Map("in ddmm")}",
                > 10_000_000 and <= 1_800_000_000 =>
                    $"decimal degrees are needed; if this is in ten-millionths of a degree, {Map("* 1e-7")}",
                > 100_000 =>
                    $"decimal degrees are needed; scale a whole number, as in '{field.Name()}={source} * 1e-6'; "
                        + Projected(Field.TxX, "HEADING", "ORIGIN"),
                <= 180 => "latitude and longitude may be swapped",
                _ => "decimal degrees are needed",
            },
            Field.RssiDbm when value is > 32 and <= 150 => $"if its minus sign is left out, {Map("* -1")}",
            Field.RssiDbm when value is > 0 and <= 32 => $"if it is a modem's index from 0 to 31, {Map("* 2 - 113")}",
            Field.RssiDbm when value is >= -1500 and <= -300 and not -999 =>
                $"if it is in tenths of a dB, {Map("* 0.1")}",
            Field.PathLossDb when value < 0 => $"if it is a gain, {Map("* -1")}",
            Field.PathLossDb => "to use a received power in its place, name that with --column rssi_dbm=HEADING",
            Field.TxPowerDbm when value > 0 => $"if it is in milliwatts, {Map("in mW")}",
            _ => null,
        };
    }

    public static string Projected(Field field, string source, string origin) =>
        "for projected coordinates such as UTM, subtract one nearby origin from both ends' eastings and northings, "
        + $"as in --column '{field.Name()}={source} - {origin}'";
}
