using Slf.Core.Geometry;

namespace Slf.Edge.Queries;

/// <summary>A path of straight pieces, on which a place is given by its distance from the start.</summary>
internal sealed class Polyline
{
    private readonly GeoPoint[] _points;

    /// <summary>The distance along the path to each point.</summary>
    private readonly double[] _metres;

    public Polyline(GeoPoint[] points)
    {
        _points = points;
        _metres = new double[points.Length];
        for (int i = 1; i < points.Length; i++)
        {
            _metres[i] = _metres[i - 1] + points[i - 1].DistanceMetres(points[i]);
        }
    }

    public double LengthMetres => _metres[^1];

    public GeoPoint At(double metres)
    {
        int found = Array.BinarySearch(_metres, Math.Clamp(metres, 0, LengthMetres));
        if (found >= 0)
        {
            return _points[found];
        }

        int next = ~found;
        double share = (metres - _metres[next - 1]) / (_metres[next] - _metres[next - 1]);
        (double east, double north) = _points[next].MetresFrom(_points[next - 1]);
        return _points[next - 1].Offset(share * east, share * north);
    }
}
