using System.Numerics.Tensors;
using Slf.Core.Learning.Paper.Algebra;

namespace Slf.Core.Learning.Paper.Solver;

/// <summary>
/// K for a large σ, at a cost that does not grow with σ. A Gaussian is the convolution of two narrower ones, and on
/// nodes h = 0.55 σ apart the sum exp(−(a − b)² / 2σ²) = h √(2/π) / σ · Σ_n g(a − n h) g(b − n h), g(x) = exp(−x² /
/// σ²), holds to 2e-7. So each link spreads its entries on nodes along φ2, links are mixed by their φ1, and the entries
/// are read back.
/// </summary>
internal sealed class WideKernel(double widthMetres)
{
    /// <summary>
    /// The distance h between nodes, in σ. Closer nodes are more exact, but need more taps and memory.
    /// </summary>
    private const double Spacing = 0.55;

    /// <summary>How many nodes an entry is spread on. Fewer are faster, but cut off more of the Gaussian.</summary>
    private const int Taps = 16;

    /// <summary>Limits each of the two tables of nodes to 8 MB. A kernel that needs more is narrow.</summary>
    private const int MostNodes = 1 << 21;

    /// <summary>With more nodes than this to an entry, few entries meet, and visiting pairs is cheaper.</summary>
    private const int MostNodesPerEntry = 64;

    private readonly List<float> _taps = [];
    private readonly List<float> _spread = [];
    private readonly List<float> _mixed = [];
    private readonly List<int> _firstNodes = [];
    private readonly List<(int To, int From, float Kappa)> _linkPairs = [];
    private int _links;
    private int _nodesPerLink;

    public bool TryPrepare(SparseRows rows, ReadOnlySpan<double> directMetres, ReadOnlySpan<double> detourMetres)
    {
        double stepMetres = Spacing * widthMetres;
        double shortest = TensorPrimitives.Min(detourMetres);
        double nodes = (TensorPrimitives.Max(detourMetres) - shortest) / stepMetres + Taps + 1;
        if (nodes * rows.Count > Math.Min(MostNodes, (double)MostNodesPerEntry * detourMetres.Length))
        {
            return false;
        }

        _links = rows.Count;
        _nodesPerLink = (int)nodes;
        _firstNodes.Clear();
        _linkPairs.Clear();
        Span<float> taps = _taps.Zeroed(detourMetres.Length * Taps);
        int at = 0;
        for (int link = 0; link < _links; link++)
        {
            foreach (double detour in detourMetres[rows.Entries(link)])
            {
                double place = (detour - shortest) / stepMetres;
                _firstNodes.Add(link * _nodesPerLink + (int)place);
                for (int tap = 0; tap < Taps; tap++)
                {
                    double gap = Spacing * (place - (int)place + Taps / 2 - 1 - tap);
                    taps[at] = (float)(-gap * gap);
                    at++;
                }
            }

            for (int other = 0; other < _links; other++)
            {
                double gap = (directMetres[link] - directMetres[other]) / widthMetres;
                if (Math.Abs(gap) <= RbfKernel.Reach)
                {
                    float kappa = (float)(Spacing * Math.Sqrt(2 / Math.PI) * Math.Exp(-gap * gap / 2));
                    _linkPairs.Add((link, other, kappa));
                }
            }
        }

        TensorPrimitives.Exp(taps, taps);
        return true;
    }

    public void Apply(ReadOnlySpan<float> x, Span<float> product)
    {
        ReadOnlySpan<float> taps = _taps.AsSpan();
        Span<float> spread = _spread.Zeroed(_links * _nodesPerLink);
        Span<float> mixed = _mixed.Zeroed(spread.Length);
        for (int entry = 0; entry < x.Length; entry++)
        {
            if (x[entry] != 0)
            {
                Span<float> nodes = spread.Slice(_firstNodes[entry], Taps);
                TensorPrimitives.MultiplyAdd(taps.Slice(entry * Taps, Taps), x[entry], nodes, nodes);
            }
        }

        foreach ((int to, int from, float kappa) in _linkPairs)
        {
            Span<float> nodes = mixed.Slice(to * _nodesPerLink, _nodesPerLink);
            TensorPrimitives.MultiplyAdd(spread.Slice(from * _nodesPerLink, _nodesPerLink), kappa, nodes, nodes);
        }

        for (int entry = 0; entry < product.Length; entry++)
        {
            product[entry] = TensorPrimitives.Dot(
                taps.Slice(entry * Taps, Taps),
                mixed.Slice(_firstNodes[entry], Taps)
            );
        }
    }
}
