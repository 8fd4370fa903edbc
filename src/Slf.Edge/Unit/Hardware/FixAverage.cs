using Slf.Core.Geometry;
using Slf.Core.Learning.Paper.Algebra;

namespace Slf.Edge.Unit.Hardware;

/// <summary>The position of a fixed antenna: the mean of the middle half of its recent fixes, east and north, so that wild ones count for nothing.</summary>
internal sealed class FixAverage
{
    /// <summary>The position is first given, and then renewed, after this many fixes.</summary>
    public const int FixesPerUpdate = 10;

    /// <summary>Half an hour of a receiver that sends GGA and RMC every second.</summary>
    public const int MaxFixes = 3600;

    private readonly GeoPoint[] _fixes = new GeoPoint[MaxFixes];
    private readonly double[] _scratch = new double[MaxFixes];
    private long _count;

    public GeoPoint? Position { get; private set; }

    public void Add(GeoPoint fix)
    {
        _fixes[_count++ % MaxFixes] = fix;
        if (_count % FixesPerUpdate == 0)
        {
            // Longitudes are taken from one among them, so that an antenna may stand on the 180th meridian.
            double from = MiddleOf(point => point.Longitude, share: 0);
            Position = new GeoPoint(
                MiddleOf(point => point.Latitude, share: 0.5),
                GeoPoint.WrapDegrees(from + MiddleOf(point => GeoPoint.WrapDegrees(point.Longitude - from), share: 0.5))
            );
        }
    }

    /// <summary>The mean of a share of the values round their median; with no share, one value in the middle.</summary>
    private double MiddleOf(Func<GeoPoint, double> coordinate, double share)
    {
        Span<double> values = _scratch.AsSpan(0, (int)Math.Min(_count, MaxFixes));
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = coordinate(_fixes[i]);
        }

        values.Sort();
        int first = (int)(values.Length * (1 - share) / 2),
            count = Math.Max(values.Length - 2 * first, 1);
        double sum = 0;
        foreach (double value in values.Slice(first, count))
        {
            sum += value;
        }

        return sum / count;
    }
}
