using Slf.Edge.Input.Reports;

namespace Slf.Edge.Input.Logs;

/// <summary>The headings that people give to the fields, such as <c>Tx Latitude</c> or <c>RSSI (dBm)</c>.</summary>
internal static class ColumnNames
{
    private static readonly string[] Senders = ["tx", "transmitter", "transmit", "sender", "source", "src"];
    private static readonly string[] Receivers = ["rx", "receiver", "receive", "destination", "dst"];
    private static readonly string[] Latitudes = ["lat", "latitude"];
    private static readonly string[] Longitudes = ["lon", "lng", "long", "longitude"];
    private static readonly string[] Names = ["id", "name", "station", "stationid"];

    // A heading may end in its field's unit. With any other unit it is not recognised, and so cannot be misread.
    private static readonly string[] Degrees = ["deg", "degrees", "wgs84"];
    private static readonly string[] Metres = ["m", "metres", "meters"];
    private static readonly string[] Dbm = ["dbm"];

    private static readonly (Field Field, string[] Stems, string[] Units)[] Known =
    [
        (Field.TxLat, Pairs(Senders, Latitudes), Degrees),
        (Field.TxLon, Pairs(Senders, Longitudes), Degrees),
        (Field.RxLat, Pairs(Receivers, Latitudes), Degrees),
        (Field.RxLon, Pairs(Receivers, Longitudes), Degrees),
        (Field.TxX, Pairs(Senders, ["x", "east"]), Metres),
        (Field.TxY, Pairs(Senders, ["y", "north"]), Metres),
        (Field.RxX, Pairs(Receivers, ["x", "east"]), Metres),
        (Field.RxY, Pairs(Receivers, ["y", "north"]), Metres),
        (Field.RssiDbm, ["rssi", "rss", "rxrssi", "rxpower", "receivedpower", "signalstrength"], Dbm),
        (Field.PathLossDb, ["pathloss"], ["db"]),
        (Field.BelowDbm, ["below"], Dbm),
        (Field.TxPowerDbm, Pairs(Senders, ["power", "pwr"]), Dbm),
        (Field.SensitivityDbm, ["sensitivity", "rxsensitivity"], Dbm),
        // A speed without its unit may be in km/h, or be a data rate.
        (Field.TxSpeedMps, Pairs(Senders, ["speedmps", "speedms"]), []),
        (Field.TxHeadingDeg, Pairs(Senders, ["heading", "course"]), Degrees),
        (Field.TxId, Pairs(Senders, Names), []),
        (Field.RxId, Pairs(Receivers, Names), []),
        (Field.Time, ["time", "timestamp", "datetime", "unixtime", "date"], ["s", "ms", "utc", "unix"]),
    ];

    /// <summary>Only the letters and digits of a heading, in lower case.</summary>
    public static string Plain(string heading) => string.Concat(heading.Where(char.IsLetterOrDigit)).ToLowerInvariant();

    public static Field? Guess(string heading)
    {
        string plain = Plain(heading);
        foreach ((Field field, string[] stems, string[] units) in Known)
        {
            if (
                Array.Exists(stems, stem =>
                    plain.StartsWith(stem, StringComparison.Ordinal)
                    && (plain == stem || units.Contains(plain[stem.Length..]))
                )
            )
            {
                return field;
            }
        }

        return null;
    }

    private static string[] Pairs(string[] sides, string[] quantities) =>
        [
            .. from side in sides
            from quantity in quantities
            from name in (string[])[side + quantity, quantity + side]
            select name,
        ];
}
