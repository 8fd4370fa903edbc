using Slf.Core.Geometry;
using Slf.Edge.Input.Decoding;
using Slf.Edge.Input.Reports;

namespace Slf.Edge.Unit.Intake;

/// <summary>Decodes payloads into the queue of reports, and wakes the learner. Any thread may deliver.</summary>
internal sealed class ReportIntake(ReportSettings settings, TimeProvider time, Action wake)
{
    private readonly Lock _decoding = new();
    private readonly ReportDecoder _decoder = new(settings, time);

    public ReportQueue Queue { get; } = new(time);

    /// <summary>Reads the links in requests, to which no field mapping applies. For the learner's thread.</summary>
    public ReportDecoder LinkReader { get; } = new(settings with { Mappings = [] }, time);

    /// <inheritdoc cref="ReportDecoder.Origin"/>
    public GeoPoint Origin
    {
        get => _decoder.Origin;
        set
        {
            _decoder.Origin = value;
            LinkReader.Origin = value;
        }
    }

    /// <inheritdoc cref="ReportDecoder.Antenna"/>
    public GeoPoint? Antenna
    {
        get => _decoder.Antenna;
        set
        {
            _decoder.Antenna = value;
            LinkReader.Antenna = value;
        }
    }

    /// <summary>Queues or rejects each report in a payload.</summary>
    public void Deliver(string topic, ReadOnlySpan<byte> payload)
    {
        lock (_decoding)
        {
            _decoder.Decode(topic, payload, Queue);
        }

        wake();
    }

    /// <summary>Counts a payload that could not be delivered as one rejected report.</summary>
    public void Reject(RejectReason reason, string detail)
    {
        Queue.Reject(reason, detail);
        wake();
    }
}
