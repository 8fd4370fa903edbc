using System.IO.Hashing;
using System.Runtime.InteropServices;
using Slf.Core.Geometry;
using Slf.Core.Reports;
using Slf.Edge.Input.Reports;

namespace Slf.Edge.Input.Vanetza;

/// <summary>
/// Where each Vanetza-NAP receiver is. A received message does not say, so the receiver is placed at its own last CAM,
/// or else at the unit's antenna.
/// </summary>
internal sealed class VanetzaReceivers(IReadOnlyList<string> filters, TimeProvider time)
{
    /// <summary>Bounds the table of positions. When it is full, the oldest quarter is forgotten.</summary>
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

    /// <summary>
    /// Notes a station's own CAM. <paramref name="position"/> is null if the station does not know where it is.
    /// </summary>
    public void Note(ulong key, GeoPoint? position, double timestampSeconds, double stationType)
    {
        if (position is null && !_fixes.ContainsKey(key))
        {
            return;
        }

        if (_fixes.Count >= MaxStations && !_fixes.ContainsKey(key))
        {
            ulong[] oldest = [.. _fixes.OrderBy(fix => fix.Value.Arrived).Take(MaxStations / 4).Select(fix => fix.Key)];
            foreach (ulong station in oldest)
            {
                _fixes.Remove(station);
            }
        }

        _fixes[key] = new Fix(position, timestampSeconds, time.GetTimestamp(), stationType == RoadsideUnitType);
    }

    /// <summary>
    /// Null if the receiver is placed; <paramref name="position"/> is then null for the unit's antenna.
    /// </summary>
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

        position = fix.Position;
        if (position is null)
        {
            return new Rejection(RejectReason.PositionUnavailable, "the receiver's own CAM has no usable position");
        }

        // Both timestamps are from the receiver's clock, so neither the unit's clock nor a delay on the way matters.
        double ageSeconds = Math.Abs(timestampSeconds - fix.TimestampSeconds);
        if (double.IsNaN(ageSeconds))
        {
            ageSeconds = time.GetElapsedTime(fix.Arrived).TotalSeconds;
        }

        if (ageSeconds > FreshSeconds && !fix.IsFixed)
        {
            return new Rejection(
                RejectReason.StalePosition,
                $"the receiver's last own CAM is more than {FreshSeconds} s from this message"
            );
        }

        return null;
    }

    /// <summary>
    /// A vehicle whose first own CAM is yet to come must not be taken for the antenna, and nor must a second roadside
    /// unit.
    /// </summary>
    private bool IsAntenna(ulong key, bool hasTopic, double receiverType)
    {
        if (hasTopic ? _namedStations.AsSpan().Contains(key) : _fixes.Count == 0)
        {
            return true;
        }

        if (receiverType != RoadsideUnitType)
        {
            return false;
        }

        _roadsideStation ??= key;
        return _roadsideStation == key;
    }

    private readonly record struct Fix(GeoPoint? Position, double TimestampSeconds, long Arrived, bool IsFixed);
}
