using System.Numerics;

namespace Slf.Core.Simulation;

/// <summary>Drives at its own steady speed on the right of the road, and takes any turn at a junction.</summary>
internal sealed class Vehicle
{
    private readonly RoadNetwork _roads;
    private readonly float _metresPerSecond;
    private readonly float _laneMetres;
    private int _from;
    private int _to;
    private double _alongMetres;
    private double _seconds;

    public Vehicle(RoadNetwork roads, Random random)
    {
        _roads = roads;
        (_from, _to) = roads.AnyStretch(random);
        _alongMetres = random.NextDouble() * StretchMetres;
        _metresPerSecond = 6 + 8 * random.NextSingle();
        _laneMetres = 1 + 3.5f * random.NextSingle();
    }

    private float StretchMetres => Vector2.Distance(_roads[_from], _roads[_to]);

    /// <summary>Drives on until this time, which never goes back, and gives the position.</summary>
    public Vector2 DriveUntil(double seconds, Random random)
    {
        _alongMetres += (seconds - _seconds) * _metresPerSecond;
        _seconds = seconds;
        while (_alongMetres > StretchMetres)
        {
            _alongMetres -= StretchMetres;
            int next = _roads.Onward(_from, _to, random);
            _from = _to;
            _to = next;
        }

        Vector2 heading = Vector2.Normalize(_roads[_to] - _roads[_from]);
        return _roads[_from] + heading * (float)_alongMetres + new Vector2(heading.Y, -heading.X) * _laneMetres;
    }
}
