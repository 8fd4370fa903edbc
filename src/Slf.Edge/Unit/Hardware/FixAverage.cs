using Slf.Core.Geometry;

namespace Slf.Edge.Unit.Hardware;

/// <summary>
/// The position of a fixed antenna. Each coordinate is the mean of the middle half of the recent fixes, so outliers
/// have no effect.
/// </summary>
internal sealed class FixAverage
{
    /// <summary>
    /// The position is first given, and then renewed, after this many fixes. Fewer give it sooner, but less exactly and
    /// with more sorting.
    /// </summary>
    public const int FixesPerUpdate = 10;

    /// <summary>
    /// Half an hour of a receiver that sends GGA and RMC every second. More would be steadier, and slower to follow an
    /// antenna that was moved.
    /// </summary>
    public const int MaxFixes = 3600;

    private readonly GeoPoint[] _fixes = new GeoPoint[MaxFixes];
    private readonly double[] _scratch = new double[MaxFixes];
    private long _count;

    public GeoPoint? Position { get; private set; }

    public void Add(GeoPoint fix)
    {
        _fixes[_count % MaxFixes] = fix;
        _count++;
        if (_count % FixesPerUpdate == 0)
        {
            // Longitudes are measured from their median, so that an antenna may stand on the 180th meridian.
            double median = MiddleOf(point => point.Longitude, share: 0);
            double offset = MiddleOf(point => GeoPoint.WrapDegrees(point.Longitude - median), share: 0.5);
            double latitude = MiddleOf(point => point.Latitude, share: 0.5);
            Position = new GeoPoint(latitude, GeoPoint.WrapDegrees(median + offset));
        }
    }

    /// <summary>
    /// The mean of a share of the values round their median. A share of 0 gives one value in the middle.
    /// </summary>
    private double MiddleOf(Func<GeoPoint, double> coordinate, double share)
    {
        Span<double> values = _scratch.AsSpan(0, (int)Math.Min(_count, MaxFixes));
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = coordinate(_fixes[i]);
        }

        values.Sort();
        int first = (int)(values.Length * (1 - share) / 2);
        int count = Math.Max(values.Length - 2 * first, 1);
        double sum = 0;
        foreach (double value in values.Slice(first, count))
        {
            sum += value;
        }

        return sum / count;
    }
}
