using Slf.Core.Geometry;

namespace Slf.Testing;

/// <summary>Sentences as a GNSS receiver sends them.</summary>
internal static class Nmea
{
    public static string Sentence(string body) => $"${body}*{body.Aggregate(0, (sum, next) => sum ^ next):X2}\r\n";

    public static string Fixes(GeoPoint at, int count) =>
        string.Concat(
            Enumerable.Repeat(
                Sentence(
                    $"GNGGA,101500.00,{Angle(at.Latitude, "00", 'N', 'S')},"
                        + $"{Angle(at.Longitude, "000", 'E', 'W')},1,09,0.9,519.0,M,47.0,M,,"
                ),
                count
            )
        );

    private static string Angle(double degrees, string digits, char positive, char negative) =>
        $"{Math.Floor(Math.Abs(degrees)).ToString(digits, null)}{Math.Abs(degrees) % 1 * 60:00.000000},"
        + $"{(degrees < 0 ? negative : positive)}";
}
