using System.IO.Hashing;
using System.Runtime.InteropServices;
using Slf.Core.Geometry;
using Slf.Core.Learning.Paper.Algebra;
using Slf.Core.Reports;
using Slf.Edge.Input.Reports;

namespace Slf.Edge.Input.Vanetza;

/// <summary>Where each Vanetza-NAP receiver is. A message does not say: it is where its own last CAM was, or at the unit's antenna.</summary>
internal sealed class VanetzaReceivers(IReadOnlyList<string> filters, TimeProvider time)
{
    public const int MaxStations = 4096;

    /// <summary>A station sends a CAM at least once a second, so this allows for one that is lost.</summary>
    public const double FreshSeconds = 2;

    private const double RoadsideUnitType = 15;

    private readonly Dictionary<ulong, Fix> _fixes = [];
    private readonly ulong[] _namedStations =
    [
        .. filters.Append("vanetza/out/cam").Select(filter => KeyOf(new VanetzaTopic(filter), default)),
    ];
    private ulong? _roadsideStation;

    /// <summary>A station is known by its topic prefix or, where there is no topic, by its id.</summary>
    public static ulong KeyOf(VanetzaTopic topic, RadioId station) =>
        topic.IsVanetza ? XxHash3.HashToUInt64(MemoryMarshal.AsBytes(topic.Prefix)) : station.Hash;

    /// <summary>Notes a station's own CAM. <paramref name="position"/> is null if the station does not know where it is.</summary>
    public void Note(ulong key, GeoPoint? position, double timestampSeconds, double stationType)
    {
        if (position is null && !_fixes.ContainsKey(key))
        {
            return;
        }

        if (_fixes.Count >= MaxStations && !_fixes.ContainsKey(key))
        {
            foreach (
                ulong oldest in _fixes
                    .OrderBy(fix => fix.Value.Arrived)
                    .Take(MaxStations / 4)
                    .Select(fix => fix.Key)
                    .ToArray()
            )
            {
                _fixes.Remove(oldest);
            }
        }

        _fixes[key] = new Fix(position, timestampSeconds, time.GetTimestamp(), stationType == RoadsideUnitType);
    }

    /// <summary>Null if the receiver is placed; <paramref name="position"/> is then null for the unit's antenna.</summary>
    public Rejection? Locate(
        ulong key,
        bool hasTopic,
        double timestampSeconds,
        double receiverType,
        out GeoPoint? position
    )
    {
        if (!_fixes.TryGetValue(key, out Fix fix))
        {
            position = null;
            return IsAntenna(key, hasTopic, receiverType)
                ? null
                : new Rejection(
                    RejectReason.NoReceiverPosition,
                    "the receiver has sent no position on own/cam under the same topic prefix"
                );
        }

        // Both timestamps are from the receiver's clock, so neither the unit's clock nor a delay on the way matters.
        position = fix.Position;
        double ageSeconds = Math.Abs(timestampSeconds - fix.TimestampSeconds);
        ageSeconds = double.IsNaN(ageSeconds) ? time.GetElapsedTime(fix.Arrived).TotalSeconds : ageSeconds;
        return position is null
                ? new Rejection(RejectReason.PositionUnavailable, "the receiver's own CAM has no usable position")
            : ageSeconds > FreshSeconds && !fix.IsFixed
                ? new Rejection(
                    RejectReason.StalePosition,
                    $"the receiver's last own CAM is more than {FreshSeconds} s from this message"
                )
            : null;
    }

    /// <summary>A vehicle whose first own CAM is yet to come must not be taken for the antenna, and nor must a second roadside unit.</summary>
    private bool IsAntenna(ulong key, bool hasTopic, double receiverType) =>
        (hasTopic ? _namedStations.AsSpan().Contains(key) : _fixes.Count == 0)
        || (receiverType == RoadsideUnitType && (_roadsideStation ??= key) == key);

    private readonly record struct Fix(GeoPoint? Position, double TimestampSeconds, long Arrived, bool IsFixed);
}
