using System.IO.Hashing;
using System.Runtime.InteropServices;
using Slf.Core.Geometry;
using Slf.Core.Reports;
using Slf.Edge.Input.Reports;
using Node = Slf.Edge.Input.Reports.JsonPaths.Node;

namespace Slf.Edge.Input.Vanetza;

/// <summary>Turns the CAMs and VAMs of the Vanetza-NAP stack, flat or nested, into report fields.</summary>
internal sealed class VanetzaReader(JsonPaths paths, VanetzaReceivers receivers)
{
    public const double LeastRssiDbm = -130;
    public const double MostRssiDbm = -1;

    /// <summary>The <c>rssi</c> of a message whose radio driver reports none.</summary>
    private const double UnknownRssi = -255;

    /// <summary>ETSI's "out of range" value for the axis of a position's confidence ellipse.</summary>
    private const double UntrustedConfidence = 4094;

    /// <summary>ETSI counts in ten-millionths of a degree, and so did Vanetza-NAP until June 2022.</summary>
    private const double EtsiUnitsPerDegree = 1e7;

    /// <summary>The slots of the table that spots repeated packets. More slots miss fewer, at 8 bytes each.</summary>
    private const int RememberedPackets = 4096;

    /// <summary>What a station reports until it is configured.</summary>
    private static readonly GeoPoint FactoryPosition = new(40, -8);

    private readonly Shape[] _shapes =
    [
        Nested(paths, "fields", "cam"),
        Nested(paths, "fields", "vam"),
        Nested(paths, null, "cam"),
        Flat(paths),
    ];
    private readonly Node _body = paths.Add("fields");
    private readonly Node _rssi = paths.Add("rssi");
    private readonly Node _timestamp = paths.Add("timestamp");
    private readonly Node _station = paths.Add("stationID");
    private readonly Node _headerStation = paths.Add("fields", "header", "stationID");
    private readonly Node _receiver = paths.Add("receiverID");
    private readonly Node _receiverType = paths.Add("receiverType");
    private readonly ulong[] _recentPackets = new ulong[RememberedPackets];

    /// <summary>The object that <c>paths</c> last read is a Vanetza-NAP message.</summary>
    public bool Recognises =>
        _station.IsPresent
            ? _body.IsPresent || _receiver.IsPresent || FindShape() is not null
            : FindShape() is { IsFlat: false };

    public RecordKind Read(ReadOnlySpan<char> topicText, ReadOnlySpan<byte> json, ReportFields fields)
    {
        // Forwarded kinds of message carry the RSSI of their last hop, so only these two say anything of a link.
        if (FindShape() is not { } shape || (shape.IsFlat && topicText.EndsWith("/denm")))
        {
            fields.Fault = new Rejection(
                RejectReason.UnsupportedMessage,
                "only CAM and VAM are learned from; narrow the vanetza filter to them"
            );
            return RecordKind.VanetzaHeard;
        }

        var topic = new VanetzaTopic(topicText);
        ReadOnlySpan<byte> station = (_station.IsPresent ? _station : _headerStation).Text(json);
        GeoPoint? position = ReadPosition(shape, json);
        double timestamp = _timestamp.Number(json);
        double rssiDbm = _rssi.Number(json);
        bool heardNothing = !_rssi.IsPresent || rssiDbm == UnknownRssi;
        if (IsOwnMessage(topic, station, json, heardNothing))
        {
            receivers.Note(
                VanetzaReceivers.KeyOf(topic, RadioId.Of(station)),
                position,
                timestamp,
                shape.StationType.Number(json)
            );
            return RecordKind.VanetzaOwn;
        }

        fields.Set(Field.TxId, station);
        fields.Set(Field.RxId, _receiver.Text(json));
        ulong receiver = VanetzaReceivers.KeyOf(topic, fields.RxRadio);
        GeoPoint? rx = null;
        fields.Fault = CheckMeasurement(position, heardNothing, rssiDbm)
            ?? receivers.Locate(receiver, topic.IsVanetza, timestamp, _receiverType.Number(json), out rx)
            ?? CheckRepeat(receiver, fields, timestamp, rssiDbm);
        SetPoint(fields, Field.TxLat, position);
        SetPoint(fields, Field.RxLat, rx);
        fields.Set(Field.RssiDbm, rssiDbm);
        fields.Set(Field.Time, _timestamp.Text(json));
        return RecordKind.VanetzaHeard;
    }

    private static Rejection? CheckMeasurement(GeoPoint? position, bool heardNothing, double rssiDbm)
    {
        if (position is null)
        {
            return new Rejection(
                RejectReason.PositionUnavailable,
                "the sender's position is unavailable, untrusted or a factory default"
            );
        }

        if (heardNothing)
        {
            return new Rejection(
                RejectReason.RssiUnavailable,
                "rssi is missing or -255: the radio's driver does not report it"
            );
        }

        if (rssiDbm is not (>= LeastRssiDbm and <= MostRssiDbm))
        {
            return new Rejection(
                RejectReason.ImplausibleRssi,
                $"rssi must be from {LeastRssiDbm} to {MostRssiDbm} dBm"
            );
        }

        return null;
    }

    private static void SetPoint(ReportFields fields, Field latitude, GeoPoint? point)
    {
        if (point is { } known)
        {
            fields.Set(latitude, known.Latitude);
            fields.Set(latitude + 1, known.Longitude);
        }
    }

    private static GeoPoint? ReadPosition(Shape shape, ReadOnlySpan<byte> json)
    {
        double latitude = shape.Latitude.Number(json);
        double longitude = shape.Longitude.Number(json);
        bool inEtsiUnits =
            double.IsInteger(latitude)
            && double.IsInteger(longitude)
            && Math.Max(Math.Abs(latitude), Math.Abs(longitude)) > 100_000;
        double unitsPerDegree = inEtsiUnits ? EtsiUnitsPerDegree : 1;

        // The "unavailable" values, 900000001 and 1800000001, lie just off the globe whether or not they are scaled.
        var point = new GeoPoint(latitude / unitsPerDegree, longitude / unitsPerDegree);
        bool untrusted =
            shape.Confidence.Number(json) == UntrustedConfidence
            || shape.AxisLength.Number(json) == UntrustedConfidence;
        return point.IsValid && !untrusted && point != default && point != FactoryPosition ? point : null;
    }

    private static Shape Flat(JsonPaths paths) =>
        new(
            paths.Add("latitude"),
            paths.Add("longitude"),
            paths.Add("semiMajorConf"),
            paths.Add("semiMajorConf"),
            paths.Add("stationType"),
            IsFlat: true
        );

    private static Shape Nested(JsonPaths paths, string? envelope, string kind)
    {
        Node basic = paths
            .Add(envelope is null ? [] : [envelope, kind])
            .Child(kind + "Parameters")
            .Child("basicContainer");
        Node position = basic.Child("referencePosition");
        Node ellipse = position.Child("positionConfidenceEllipse");
        return new Shape(
            position.Child("latitude"),
            position.Child("longitude"),
            ellipse.Child("semiMajorConfidence"),
            ellipse.Child("semiMajorAxisLength"),
            basic.Child("stationType"),
            IsFlat: false
        );
    }

    /// <summary>
    /// Whether the station sent this message itself. The topic says so, or else the ids or the lack of an RSSI.
    /// </summary>
    private bool IsOwnMessage(
        VanetzaTopic topic,
        ReadOnlySpan<byte> station,
        ReadOnlySpan<byte> json,
        bool heardNothing
    )
    {
        if (topic.IsVanetza)
        {
            return topic.IsOwn;
        }

        return _receiver.IsPresent ? station.SequenceEqual(_receiver.Text(json)) : heardNothing && _timestamp.IsPresent;
    }

    private Shape? FindShape() => Array.Find(_shapes, shape => shape.Latitude.IsPresent);

    /// <summary>
    /// Up to version 1.3.3 every packet comes twice, on <c>cam</c> and <c>cam_full</c>, with one timestamp.
    /// </summary>
    private Rejection? CheckRepeat(ulong receiver, ReportFields fields, double timestampSeconds, double rssiDbm)
    {
        ulong packet = XxHash3.HashToUInt64(
            MemoryMarshal.AsBytes<ulong>([
                receiver,
                fields.RxRadio.Hash,
                fields.TxRadio.Hash,
                BitConverter.DoubleToUInt64Bits(timestampSeconds),
                BitConverter.DoubleToUInt64Bits(rssiDbm),
            ])
        );
        ref ulong remembered = ref _recentPackets[packet % RememberedPackets];
        bool repeated = remembered == packet && !double.IsNaN(timestampSeconds);
        remembered = packet;
        return repeated
            ? new Rejection(
                RejectReason.Duplicate,
                "the same packet came twice, as it does on cam and cam_full; one of them is enough"
            )
            : null;
    }

    private sealed record Shape(
        Node Latitude,
        Node Longitude,
        Node Confidence,
        Node AxisLength,
        Node StationType,
        bool IsFlat
    );
}
