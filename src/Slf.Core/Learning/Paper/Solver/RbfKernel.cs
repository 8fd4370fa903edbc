using Slf.Core.Learning.Paper.Algebra;

namespace Slf.Core.Learning.Paper.Solver;

/// <summary>
/// Applies K, where κ = exp(−‖Φ − Φ′‖² / 2σ²) between any two entries of a batch and Φ = (φ1, φ2). At σ = 0, K = I.
/// </summary>
internal sealed class RbfKernel(double widthMetres)
{
    /// <summary>Beyond this many σ, κ is under 2e-7 and is left out. A longer reach visits more pairs.</summary>
    public const double Reach = 5.6;

    private readonly NarrowKernel _narrow = new(widthMetres);
    private readonly WideKernel _wide = new(widthMetres);
    private bool _isWide;

    /// <param name="rows">Says which entries belong to which link.</param>
    /// <param name="directMetres">φ1 of each link.</param>
    /// <param name="detourMetres">φ2 of each entry.</param>
    public void Prepare(SparseRows rows, ReadOnlySpan<double> directMetres, ReadOnlySpan<double> detourMetres)
    {
        if (widthMetres == 0)
        {
            return;
        }

        _isWide = _wide.TryPrepare(rows, directMetres, detourMetres);
        if (!_isWide)
        {
            _narrow.Prepare(rows, directMetres, detourMetres);
        }
    }

    /// <summary>product = K x. The two may be the same span.</summary>
    public void Apply(ReadOnlySpan<float> x, Span<float> product)
    {
        if (widthMetres == 0)
        {
            x.CopyTo(product);
        }
        else if (_isWide)
        {
            _wide.Apply(x, product);
        }
        else
        {
            _narrow.Apply(x, product);
        }
    }
}
