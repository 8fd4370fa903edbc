using Slf.Core.Geometry;
using Slf.Core.Reports;
using Slf.Edge.Input.Reports;
using Slf.Edge.Input.Screening;

namespace Slf.Edge.Input.Decoding;

/// <summary>
/// Turns MQTT payloads into checked reports. It never throws, and allocates nothing for a good report. One thread at a
/// time may decode; any may set the origin and the antenna. Whether a report lies in the site is for the sink to say.
/// </summary>
internal sealed class ReportDecoder(ReportSettings settings, TimeProvider? time = null)
{
    public const int MaxPayloadBytes = 1024 * 1024;

    /// <summary>
    /// Invalid JSON is slow to refuse, so after this many faults the rest of a payload counts as one more.
    /// </summary>
    public const int MaxFaultsPerPayload = 10_000;

    private readonly JsonReportReader _reader = new(settings, time ?? TimeProvider.System);
    private readonly ReportRules _rules = new(settings);
    private readonly ReportScreen _screen = new();

    /// <inheritdoc cref="ReportRules.Origin"/>
    public GeoPoint Origin
    {
        get => _rules.Origin;
        set => _rules.Origin = value;
    }

    /// <inheritdoc cref="ReportRules.Antenna"/>
    public GeoPoint? Antenna
    {
        get => _rules.Antenna;
        set => _rules.Antenna = value;
    }

    /// <summary>
    /// Tells the sink of each report in the payload. A Vanetza-NAP station's own CAM is no report, and is only noted.
    /// </summary>
    public void Decode(ReadOnlySpan<char> topic, ReadOnlySpan<byte> payload, IReportSink sink)
    {
        if (payload.Length > MaxPayloadBytes)
        {
            sink.Reject(
                RejectReason.TooLarge,
                $"a payload may hold {MaxPayloadBytes / 1024} KB at most; send smaller batches"
            );
            return;
        }

        if (payload.IndexOfAnyExceptInRange((byte)0, (byte)' ') < 0)
        {
            sink.Reject(RejectReason.Malformed, "the payload is empty");
            return;
        }

        JsonRecords records = default;
        int faults = 0;
        while (true)
        {
            payload = payload[records.SkipGap(payload)..];
            if (payload.IsEmpty)
            {
                return;
            }

            if (faults == MaxFaultsPerPayload)
            {
                sink.Reject(
                    RejectReason.Malformed,
                    $"the rest of a payload was skipped after {MaxFaultsPerPayload} faults"
                );
                return;
            }

            int length = _reader.Read(topic, payload, ref records);
            faults += _reader.Fields.Fault is null ? 0 : 1;
            if (_reader.Kind is RecordKind.Report or RecordKind.VanetzaHeard)
            {
                do
                {
                    Deliver(sink);
                } while (_reader.TryReadNextItem(payload));
            }

            payload = payload[length..];
        }
    }

    /// <summary>Reads the positions, ids and powers of one link from a JSON object. Null if they are usable.</summary>
    public Rejection? ReadLink(ReadOnlySpan<byte> jsonObject, out LinkQuery link)
    {
        JsonRecords records = default;
        ReadOnlySpan<byte> text = jsonObject.TrimStart(" \t\r\n"u8);
        _reader.Read([], text.IsEmpty ? "{}"u8 : text, ref records);
        return _rules.ToLink(_reader.Fields, out link) ?? ReportRules.CheckPowers(_reader.Fields);
    }

    private void Deliver(IReportSink sink)
    {
        Rejection? fault = _rules.ToReport(_reader.Fields, out Report report);
        if (fault is null)
        {
            var reading = Reading.Of(_reader.Fields, report);
            _screen.Add(reading);
            fault = _screen.Judge(reading);
        }

        if (fault is { } rejection)
        {
            sink.Reject(rejection.Reason, rejection.Detail);
        }
        else
        {
            sink.Accept(report);
        }
    }
}
