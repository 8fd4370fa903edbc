using Slf.Core.Learning.Paper.Algebra;

namespace Slf.Core.Learning.Paper.Solver;

/// <summary>
/// K for a small σ. Entries that tie exactly, as mirror images about a link do on a grid, are summed into one point,
/// and only the few points with another in reach need an exponential.
/// </summary>
internal sealed class NarrowKernel(double widthMetres)
{
    /// <summary>
    /// Points are sorted by φ2 + Slant · φ1. An irrational slant keeps apart points that share only one of the two.
    /// </summary>
    private const double Slant = 0.6180339887;

    /// <summary>
    /// Points closer than this, in units of σ, count as one. A larger value merges more points, and is less exact.
    /// </summary>
    private const double Tie = 1e-6;

    private static readonly double KeyReach = RbfKernel.Reach * Math.Sqrt(1 + Slant * Slant);

    private readonly List<double> _keys = [];
    private readonly List<double> _directs = [];
    private readonly List<int> _order = [];
    private readonly List<int> _pointOfEntry = [];
    private readonly List<int> _pointsWithNeighbours = [];
    private readonly List<Point> _points = [];
    private readonly List<float> _sums = [];
    private readonly List<float> _spread = [];

    public void Prepare(SparseRows rows, ReadOnlySpan<double> directMetres, ReadOnlySpan<double> detourMetres)
    {
        Span<double> keys = _keys.Zeroed(detourMetres.Length);
        Span<double> directs = _directs.Zeroed(keys.Length);
        Span<int> order = _order.Zeroed(keys.Length);
        Span<int> pointOfEntry = _pointOfEntry.Zeroed(keys.Length);
        for (int link = 0; link < rows.Count; link++)
        {
            directs[rows.Entries(link)].Fill(directMetres[link] / widthMetres);
        }

        for (int entry = 0; entry < keys.Length; entry++)
        {
            keys[entry] = detourMetres[entry] / widthMetres + Slant * directs[entry];
            order[entry] = entry;
        }

        keys.Sort(order);
        _points.Clear();
        foreach (int entry in order)
        {
            var point = new Point(directs[entry], detourMetres[entry] / widthMetres);
            if (_points.Count == 0 || point.SquaredGap(_points[^1]) > Tie * Tie)
            {
                _points.Add(point);
            }

            pointOfEntry[entry] = _points.Count - 1;
        }

        _pointsWithNeighbours.Clear();
        for (int point = 0; point < _points.Count; point++)
        {
            if (NextInReach(_points.AsSpan(), point, point) >= 0)
            {
                _pointsWithNeighbours.Add(point);
            }
        }
    }

    public void Apply(ReadOnlySpan<float> x, Span<float> product)
    {
        ReadOnlySpan<Point> points = _points.AsSpan();
        ReadOnlySpan<int> pointOfEntry = _pointOfEntry.AsSpan();
        Span<float> sums = _sums.Zeroed(points.Length);
        Span<float> spread = _spread.Zeroed(points.Length);
        for (int entry = 0; entry < x.Length; entry++)
        {
            sums[pointOfEntry[entry]] += x[entry];
        }

        sums.CopyTo(spread);
        foreach (int point in _pointsWithNeighbours)
        {
            int other = NextInReach(points, point, point);
            while (other >= 0)
            {
                float kappa = MathF.Exp((float)(-points[point].SquaredGap(points[other]) / 2));
                spread[point] += kappa * sums[other];
                spread[other] += kappa * sums[point];
                other = NextInReach(points, point, other);
            }
        }

        for (int entry = 0; entry < product.Length; entry++)
        {
            product[entry] = spread[pointOfEntry[entry]];
        }
    }

    /// <summary>
    /// The first point past <paramref name="after"/> that is in reach of <paramref name="point"/>, or -1.
    /// </summary>
    private static int NextInReach(ReadOnlySpan<Point> points, int point, int after)
    {
        double lastKey = points[point].Key + KeyReach;
        for (int other = after + 1; other < points.Length && points[other].Key <= lastKey; other++)
        {
            if (points[point].SquaredGap(points[other]) <= RbfKernel.Reach * RbfKernel.Reach)
            {
                return other;
            }
        }

        return -1;
    }

    /// <summary>(φ1, φ2) / σ.</summary>
    private readonly record struct Point(double Direct, double Detour)
    {
        public double Key => Detour + Slant * Direct;

        public double SquaredGap(Point other) =>
            (Direct - other.Direct) * (Direct - other.Direct) + (Detour - other.Detour) * (Detour - other.Detour);
    }
}
