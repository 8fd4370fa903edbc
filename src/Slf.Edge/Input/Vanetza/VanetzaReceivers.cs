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
    private const int MaxFixes = 8192;

    /// <summary>A station sends a CAM at least once a second, so this allows for one that is lost.</summary>
    public const double FreshSeconds = 2;

    /// <summary>
    /// After so long a silence, another id may be the antenna's, as when the station is given a new one. Shorter would
    /// let a neighbour take its place in a lull.
    /// </summary>
    private static readonly TimeSpan AntennaSilence = TimeSpan.FromHours(1);

    /// <summary>Each fix stands under its prefix and id, and under its prefix alone.</summary>
    private readonly Dictionary<(ulong Prefix, RadioId Id), Fix> _fixes = [];
    private readonly ulong _antennaPrefix = FindAntennaPrefix(filters);
    private (RadioId Id, long Heard)? _antenna;

    /// <summary>A filter asks for <c>test/</c> topics by name, so they may be all that there is.</summary>
    public bool ListensToTestTopics { get; } = filters.Any(filter => new VanetzaTopic(filter).IsTest);

    /// <summary>
    /// Notes a station's own CAM. <paramref name="position"/> is null if the station does not know where it is.
    /// </summary>
    public void Note(Station station, GeoPoint? position, double timestampSeconds)
    {
        if (position is null && !TryFindFix(station, out _))
        {
            return;
        }

        if (_fixes.Count >= MaxFixes)
        {
            foreach (var old in _fixes.OrderBy(pair => pair.Value.Arrived).Take(MaxFixes / 4).ToArray())
            {
                _fixes.Remove(old.Key);
            }
        }

        var fix = new Fix(position, timestampSeconds, time.GetTimestamp(), station.IsRoadside);
        _fixes[(station.Prefix, station.Id)] = fix;
        if (station.HasTopic)
        {
            _fixes[(station.Prefix, default)] = fix;
        }
    }

    /// <summary>
    /// Null if the receiver is placed; <paramref name="position"/> is then null for the unit's antenna.
    /// </summary>
    public Rejection? Locate(Station receiver, double timestampSeconds, out GeoPoint? position)
    {
        if (!TryFindFix(receiver, out Fix fix))
        {
            position = null;
            return IsAntenna(receiver)
                ? null
                : new Rejection(
                    RejectReason.NoReceiverPosition,
                    "the receiver has sent no position on own/cam or time/cam; if it is the station at the antenna, "
                        + "make its topic the one vanetza filter whose prefix has no wildcard"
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
    /// The one prefix that the filters spell out. With none or several, only the stack's default prefix is local.
    /// </summary>
    private static ulong FindAntennaPrefix(IReadOnlyList<string> filters)
    {
        ulong[] named =
        [
            .. filters
                .Where(filter => !new VanetzaTopic(filter).Prefix.Contains('+'))
                .Select(filter => Station.PrefixOf(new VanetzaTopic(filter)))
                .Where(prefix => prefix != 0)
                .Distinct(),
        ];
        return named is [ulong only] ? only : Station.PrefixOf(new VanetzaTopic("vanetza/out/cam"));
    }

    /// <summary>A vehicle's id may change under its prefix. A roadside unit with another id is another unit.</summary>
    private bool TryFindFix(Station station, out Fix fix) =>
        _fixes.TryGetValue((station.Prefix, station.Id), out fix)
        || (station is { HasTopic: true, IsRoadside: false } && _fixes.TryGetValue((station.Prefix, default), out fix));

    /// <summary>
    /// A vehicle whose first own CAM is yet to come must not be taken for the antenna, and nor must a second roadside
    /// unit, even on the antenna's topic.
    /// </summary>
    private bool IsAntenna(Station receiver)
    {
        bool mayBe = receiver.HasTopic ? receiver.Prefix == _antennaPrefix : receiver.IsRoadside || _fixes.Count == 0;
        if (!mayBe || !receiver.IsRoadside)
        {
            return mayBe;
        }

        if (_antenna is var (id, heard) && id != receiver.Id && time.GetElapsedTime(heard) < AntennaSilence)
        {
            return false;
        }

        _antenna = (receiver.Id, time.GetTimestamp());
        return true;
    }

    private readonly record struct Fix(GeoPoint? Position, double TimestampSeconds, long Arrived, bool IsFixed);
}
