using System.Numerics;

namespace Slf.Core.Simulation.Beacons;

/// <summary>
/// One vehicle's drive, from the scene's edge or a kerb to another. It slows for turns and waits at some junctions. It
/// takes no notice of other vehicles.
/// </summary>
internal sealed class Trip
{
    /// <summary>The share of trips that start from a parking place, and the share that end in one.</summary>
    private const double KerbShare = 0.2;

    private const double WaitChance = 0.2;
    private const float AccelerationMps2 = 1.5f;
    private const float BrakingMps2 = 2.5f;
    private const float RightAngleMps = 4;

    /// <summary>A turn is rounded off over this distance before and after it.</summary>
    private const float RoundingMetres = 4;

    private readonly Vector2[] _lane;
    private readonly float[] _metresUpTo;
    private readonly float _cruiseMps;
    private readonly float _endMetres;

    /// <summary>The turns and stops that lie ahead, nearest first.</summary>
    private readonly List<Slowing> _slowings = [];
    private float _alongMetres;
    private float _laneMps;
    private float _waitedSeconds;

    public Trip(StreetMap streets, Random random)
    {
        bool startsAtKerb = random.NextDouble() < KerbShare;
        bool endsAtKerb = random.NextDouble() < KerbShare;
        List<int> route = streets.AnyRoute(startsAtKerb, endsAtKerb, random);
        Vector2[] middle = [.. route.Select(node => streets[node])];
        _lane = LaneBeside(middle, StreetMap.AnyLaneMetres(random));
        _metresUpTo = new float[_lane.Length];
        for (int i = 1; i < _lane.Length; i++)
        {
            _metresUpTo[i] = _metresUpTo[i - 1] + Math.Max(Vector2.Distance(_lane[i - 1], _lane[i]), 0.01f);
        }

        float Between(float least, float most) => float.Lerp(least, most, random.NextSingle());
        _cruiseMps = Between(9, 15);
        _alongMetres = startsAtKerb ? Between(0, 0.45f) * _metresUpTo[1] : 0;
        _endMetres = endsAtKerb ? float.Lerp(_metresUpTo[^2], _metresUpTo[^1], Between(0.5f, 1)) : _metresUpTo[^1];
        _laneMps = startsAtKerb ? 0 : _cruiseMps;
        for (int i = 1; i < route.Count - 1; i++)
        {
            _slowings.Add(new Slowing(_metresUpTo[i], TurnMps(middle[i] - middle[i - 1], middle[i + 1] - middle[i])));
            float queueMetres = _metresUpTo[i] - Between(8, 30);
            if (streets.IsJunction(route[i]) && random.NextDouble() < WaitChance && queueMetres > _alongMetres)
            {
                _slowings.Add(new Slowing(queueMetres, SpeedMps: 0, WaitSeconds: Between(3, 30)));
            }
        }

        // The radio of a parked vehicle is on for a while before it drives off, and after it has arrived.
        if (startsAtKerb)
        {
            _slowings.Add(new Slowing(_alongMetres, SpeedMps: 0, WaitSeconds: Between(3, 20)));
        }

        if (endsAtKerb)
        {
            _slowings.Add(new Slowing(_endMetres, SpeedMps: 0, WaitSeconds: Between(3, 20)));
        }

        _slowings = [.. _slowings.OrderBy(slowing => slowing.AtMetres)];
        Locate();
    }

    public Vector2 Place { get; private set; }

    /// <summary>Over the ground, which in a rounded turn is less than along the lane.</summary>
    public float SpeedMps { get; private set; }

    /// <summary>Clockwise from north.</summary>
    public float HeadingDeg { get; private set; }

    public bool HasEnded => _alongMetres >= _endMetres && _slowings.Count == 0;

    public void Drive(float seconds)
    {
        _laneMps = Math.Min(_laneMps + AccelerationMps2 * seconds, _cruiseMps);
        foreach (Slowing slowing in _slowings)
        {
            float metresLeft = Math.Max(slowing.AtMetres - _alongMetres, 0);
            float mostMps = MathF.Sqrt(slowing.SpeedMps * slowing.SpeedMps + 2 * BrakingMps2 * metresLeft);
            _laneMps = Math.Min(_laneMps, mostMps);
        }

        _alongMetres += _laneMps * seconds;
        while (_slowings is [var next, ..] && _alongMetres >= next.AtMetres)
        {
            if (_waitedSeconds < next.WaitSeconds)
            {
                _alongMetres = next.AtMetres;
                _waitedSeconds += seconds;
                break;
            }

            _waitedSeconds = 0;
            _slowings.RemoveAt(0);
        }

        Vector2 before = Place;
        Locate();
        SpeedMps = Vector2.Distance(before, Place) / seconds;
    }

    private static Vector2[] LaneBeside(Vector2[] middle, float laneMetres)
    {
        var lane = new Vector2[middle.Length];
        for (int i = 0; i < middle.Length; i++)
        {
            Vector2 before = StreetMap.RightOf(middle[i] - middle[Math.Max(i - 1, 0)]);
            Vector2 after = StreetMap.RightOf(middle[Math.Min(i + 1, middle.Length - 1)] - middle[i]);
            Vector2 right = before + after;
            lane[i] = middle[i] + laneMetres * right / Math.Max(right.Length(), 1);
        }

        return lane;
    }

    /// <summary>Two unit headings at a right angle are √2 apart.</summary>
    private static float TurnMps(Vector2 before, Vector2 after)
    {
        float sharpness = Vector2.Distance(Vector2.Normalize(before), Vector2.Normalize(after)) / MathF.Sqrt(2);
        return RightAngleMps / MathF.Sqrt(Math.Max(sharpness, 0.01f));
    }

    private void Locate()
    {
        // The mean of the lane from behind to ahead moves in the direction from the one to the other.
        const int Samples = 16;
        Vector2 sum = default;
        for (int i = 0; i < Samples; i++)
        {
            sum += LaneAt(_alongMetres + RoundingMetres * ((2f * i + 1) / Samples - 1));
        }

        Place = sum / Samples;
        Vector2 behind = LaneAt(_alongMetres - RoundingMetres);
        Vector2 ahead = LaneAt(_alongMetres + RoundingMetres);
        float degrees = float.RadiansToDegrees(MathF.Atan2(ahead.X - behind.X, ahead.Y - behind.Y));
        HeadingDeg = (degrees + 360) % 360;
    }

    /// <summary>The lane goes straight on beyond its ends.</summary>
    private Vector2 LaneAt(float metres)
    {
        int found = Array.BinarySearch(_metresUpTo, metres);
        int next = Math.Clamp(found < 0 ? ~found : found, 1, _lane.Length - 1);
        float share = (metres - _metresUpTo[next - 1]) / (_metresUpTo[next] - _metresUpTo[next - 1]);
        return Vector2.Lerp(_lane[next - 1], _lane[next], share);
    }

    private readonly record struct Slowing(float AtMetres, float SpeedMps, float WaitSeconds = 0);
}
