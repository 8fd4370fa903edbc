using System.Globalization;
using System.Text;
using Iot.Device.Nmea0183;
using Iot.Device.Nmea0183.Sentences;
using Slf.Core.Geometry;
using Slf.Core.Learning.Paper.Algebra;

namespace Slf.Edge.Unit.Hardware;

/// <summary>
/// Finds the position fixes in a receiver's bytes, which may come in any pieces and between binary messages or gpsd's JSON.
/// The bindings parse the fields. Their TalkerSentence is left out: it links in every marine sentence and UnitsNet.
/// </summary>
internal sealed class NmeaReader(Action<GeoPoint> onFix)
{
    /// <summary>The standard says 82, and precise receivers exceed it.</summary>
    private const int MaxSentenceBytes = 160;

    private readonly byte[] _sentence = new byte[MaxSentenceBytes];
    private int? _length;

    /// <summary>Sentences of any kind whose checksum was right.</summary>
    public long Sentences { get; private set; }

    public void Add(ReadOnlySpan<byte> bytes)
    {
        foreach (byte next in bytes)
        {
            if (next == '$')
            {
                _length = 0;
            }
            else if (_length is int length)
            {
                _sentence[length++] = next;
                bool isWhole = length > 3 && _sentence[length - 3] == '*';
                _length = isWhole || length == MaxSentenceBytes || next < ' ' ? null : length;
                if (isWhole && IsSound(_sentence.AsSpan(0, length - 3), _sentence.AsSpan(length - 2, 2)))
                {
                    Sentences++;
                    if (Fix(Encoding.ASCII.GetString(_sentence, 0, length - 3).Split(',')) is { } fix)
                    {
                        onFix(fix);
                    }
                }
            }
        }
    }

    private static bool IsSound(ReadOnlySpan<byte> body, ReadOnlySpan<byte> checksum)
    {
        int sum = 0;
        foreach (byte next in body)
        {
            sum ^= next;
        }

        return byte.TryParse(checksum, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out byte stated)
            && stated == sum;
    }

    /// <summary>Only fixes from satellites count: GGA qualities 1 to 5, and no estimated, typed-in or simulated RMC.</summary>
    private static GeoPoint? Fix(string[] fields) =>
        fields switch
        {
            [[_, _, 'G', 'G', 'A'], _, _, "N" or "S", _, "E" or "W", [>= '1' and <= '5'], ..] => Position(fields[2..6]),
            [[_, _, 'R', 'M', 'C'], _, "A", _, "N" or "S", _, "E" or "W", ..]
                when fields.ElementAtOrDefault(12) is not ("E" or "M" or "S" or "N") => Position(fields[3..7]),
            _ => null,
        };

    /// <summary>The four fields of a position are the same in both sentences, so the GGA parser reads either.</summary>
    private static GeoPoint? Position(string[] fields)
    {
        try
        {
            var parsed = new GlobalPositioningSystemFixData(
                TalkerId.GlobalPositioningSystem,
                ["000000", .. fields],
                DateTimeOffset.UnixEpoch
            );

            // Some receivers claim a fix at 0°, 0° while they search.
            return
                (parsed.LatitudeDegrees, parsed.LongitudeDegrees) is (double latitude, double longitude) and not (0, 0)
                && new GeoPoint(latitude, longitude) is { IsValid: true } point
                ? point
                : null;
        }
        catch (Exception fault) when (fault is FormatException or ArgumentException or OverflowException)
        {
            return null;
        }
    }
}
