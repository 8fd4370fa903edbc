using System.Numerics.Tensors;
using Slf.Core.Kernels;
using Slf.Core.Learning.Paper.Algebra;

namespace Slf.Core.Learning.Paper.Solver;

/// <summary>
/// The window over all pixels when K = I. A step adds multiples of f and of the row itself, so a row never leaves the
/// span of its w0 and the iterates of f: β = c w0 + Σ_j a_j q_j, with q an orthonormal basis of those iterates. The
/// iterates differ little, so the basis is a handful of vectors, and nothing of size M x P is ever touched.
/// </summary>
internal sealed class LowRankWindow(PixelSet pixels, PaperOptions options) : IBatchWindow
{
    /// <summary>A smaller value is more exact, but grows the basis.</summary>
    private const float InSpan = 1e-5f;

    private readonly Subspace _basis = new();

    /// <summary>U: an orthonormal basis of the columns of A, which has a row of a for each link.</summary>
    private readonly Subspace _columns = new();
    private readonly List<float> _column = [];

    /// <summary>P = UᵀA Q, row by row.</summary>
    private readonly List<float> _patterns = [];
    private readonly List<float> _lefts = [];
    private readonly List<float> _rights = [];

    /// <summary>c, for each link.</summary>
    private readonly List<double> _own = [];

    /// <summary>‖w0‖², for each link.</summary>
    private readonly List<double> _physicalSquares = [];

    /// <summary>a_j, by basis vector and then by link.</summary>
    private readonly List<double> _shares = [];

    /// <summary>w0 · q_j, in the same order.</summary>
    private readonly List<double> _overlaps = [];

    private readonly List<double> _row = [];
    private SparseRows _physical = new();
    private bool _hasPatterns;

    public double AlphaSquares
    {
        get
        {
            double sum = 0;
            for (int link = 0; link < Links; link++)
            {
                sum += Squares(link, 1 + _own[link], SharesOf(link));
            }

            return sum;
        }
    }

    private int Links => _own.Count;

    private int Rank => _basis.Rank;

    public void Begin(LinkBatch batch)
    {
        _physical = batch.Physical;
        _hasPatterns = false;
        _own.Zeroed(batch.Count);
        _physicalSquares.Zeroed(batch.Count);
        _basis.Clear();
        _shares.Clear();
        _overlaps.Clear();
        for (int link = 0; link < Links; link++)
        {
            _physicalSquares[link] = LongSums.Squares(_physical.Weights(link));
        }
    }

    public double Aim(ReadOnlySpan<float> field)
    {
        if (_basis.Include(field, InSpan * LongSums.Norm(field)))
        {
            _shares.Extend(Links);
            for (int link = 0; link < Links; link++)
            {
                _overlaps.Add(_physical.Dot(link, _basis[Rank - 1]));
            }
        }

        return LongSums.Squares(field);
    }

    public double Step(ReadOnlySpan<float> errors, double stepSize)
    {
        double decay = 2 * options.Lambda3 * stepSize;
        double moved = 0;
        _hasPatterns = false;
        for (int link = 0; link < Links; link++)
        {
            Span<double> shares = SharesOf(link);
            double own = _own[link] - decay * (1 + _own[link]);
            for (int j = 0; j < Rank; j++)
            {
                shares[j] += stepSize * errors[link] * _basis.Coordinates[j] - decay * shares[j];
            }

            double distance = Math.Sqrt(Squares(link, own, shares));
            double shrink = distance > options.Radius ? options.Radius / distance : 1;
            for (int j = 0; j < Rank; j++)
            {
                // Store the new coefficient, and keep its change in the scratch copy.
                double next = shrink * shares[j];
                shares[j] = next - Share(j, link);
                Share(j, link) = next;
            }

            moved += Squares(link, shrink * own - _own[link], shares);
            _own[link] = shrink * own;
        }

        return moved;
    }

    public void Multiply(ReadOnlySpan<float> x, Span<float> product)
    {
        for (int link = 0; link < Links; link++)
        {
            product[link] = (float)(1 + _own[link]) * _physical.Dot(link, x);
        }

        for (int j = 0; j < Rank; j++)
        {
            float along = LongSums.Dot(x, _basis[j]);
            for (int link = 0; link < Links; link++)
            {
                product[link] += (float)Share(j, link) * along;
            }
        }
    }

    public void AddTransposed(ReadOnlySpan<float> y, Span<float> sum)
    {
        for (int link = 0; link < Links; link++)
        {
            _physical.AddTo(link, (float)(1 + _own[link]) * y[link], sum);
        }

        for (int j = 0; j < Rank; j++)
        {
            double along = 0;
            for (int link = 0; link < Links; link++)
            {
                along += Share(j, link) * y[link];
            }

            TensorPrimitives.MultiplyAdd(_basis[j], (float)along, sum, sum);
        }
    }

    /// <summary>With W = D W0 + U P, WᵀW = W0ᵀ D² W0 + PᵀG + GᵀP, where G = Uᵀ D W0 + ½ P.</summary>
    public void AddTo(SymmetricMatrix gram)
    {
        for (int link = 0; link < Links; link++)
        {
            gram.AddOuter(
                _physical.Pixels(link),
                _physical.Weights(link),
                (float)((1 + _own[link]) * (1 + _own[link]))
            );
        }

        FindPatterns();
        _lefts.Clear();
        _rights.Clear();
        for (int k = 0; k < _columns.Rank; k++)
        {
            Span<float> g = _lefts.Extend(pixels.Padded);
            TensorPrimitives.Multiply(Pattern(k), 0.5f, g);
            for (int link = 0; link < Links; link++)
            {
                _physical.AddTo(link, (float)(_columns[k][link] * (1 + _own[link])), g);
            }

            _rights.AddRange(Pattern(k));
            _rights.AddRange(g);
            _lefts.AddRange(Pattern(k));
        }

        gram.AddProducts(_lefts.AsSpan(), _rights.AsSpan());
    }

    public void CopyRow(int link, Span<float> row)
    {
        row.Clear();
        _physical.AddTo(link, (float)(1 + _own[link]), row);
        FindPatterns();
        for (int k = 0; k < _columns.Rank; k++)
        {
            TensorPrimitives.MultiplyAdd(Pattern(k), _columns[k][link], row, row);
        }
    }

    public double DistanceFromModel(int link) => Math.Sqrt(Squares(link, _own[link], SharesOf(link)));

    /// <summary>
    /// Rewrites A Q as U P. The links of a batch move in nearly the same few directions, so P has fewer rows than Q,
    /// and each row costs a pass over Ā. That saves over a third of the update.
    /// </summary>
    private void FindPatterns()
    {
        if (_hasPatterns)
        {
            return;
        }

        _hasPatterns = true;
        float negligible = InSpan * (float)Math.Sqrt(TensorPrimitives.Sum<double>(_physicalSquares.AsSpan()));
        _columns.Clear();
        _patterns.Clear();
        Span<float> column = _column.Zeroed(Links);
        for (int j = 0; j < Rank; j++)
        {
            TensorPrimitives.ConvertTruncating<double, float>(_shares.AsSpan().Slice(j * Links, Links), column);
            if (_columns.Include(column, negligible))
            {
                _patterns.Extend(pixels.Padded);
            }

            for (int k = 0; k < _columns.Rank; k++)
            {
                TensorPrimitives.MultiplyAdd(_basis[j], (float)_columns.Coordinates[k], Pattern(k), Pattern(k));
            }
        }
    }

    private Span<float> Pattern(int k) => _patterns.AsSpan().Slice(k * pixels.Padded, pixels.Padded);

    private ref double Share(int j, int link) => ref _shares.AsSpan()[j * Links + link];

    /// <summary>A scratch copy of one link's a.</summary>
    private Span<double> SharesOf(int link)
    {
        Span<double> shares = _row.Zeroed(Rank);
        for (int j = 0; j < Rank; j++)
        {
            shares[j] = Share(j, link);
        }

        return shares;
    }

    /// <summary>‖own · w0 + Σ_j shares_j q_j‖².</summary>
    private double Squares(int link, double own, ReadOnlySpan<double> shares)
    {
        double sum = own * own * _physicalSquares[link];
        for (int j = 0; j < shares.Length; j++)
        {
            sum += shares[j] * (shares[j] + 2 * own * _overlaps[j * Links + link]);
        }

        return Math.Max(sum, 0);
    }
}
