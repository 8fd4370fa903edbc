using Slf.Core.Learning.Paper.Algebra;

namespace Slf.Core.Learning.Paper.Solver;

/// <summary>
/// The learned rows W of one batch: w = w0 + Kβ with ‖β_link‖ ≤ r, and α = w0 + β. They descend
/// k(β) = ½‖s − W f‖² + λ3‖α‖².
/// </summary>
internal interface IBatchWindow
{
    /// <summary>‖α‖² over the batch.</summary>
    double AlphaSquares { get; }

    /// <summary>Starts from the physical rows, β = 0.</summary>
    void Begin(LinkBatch batch);

    /// <summary>Fixes the field for the steps that follow, and gives ‖A_f K‖² or an upper bound of it.</summary>
    double Aim(ReadOnlySpan<float> field);

    /// <summary>β ← Π(β + μ (K A_fᵀ e − 2 λ3 α)), where e = s − W f. Gives ‖Δβ‖².</summary>
    double Step(ReadOnlySpan<float> errors, double stepSize);

    /// <summary>product = W x.</summary>
    void Multiply(ReadOnlySpan<float> x, Span<float> product);

    /// <summary>sum += Wᵀ y.</summary>
    void AddTransposed(ReadOnlySpan<float> y, Span<float> sum);

    /// <summary>Ā += WᵀW.</summary>
    void AddTo(SymmetricMatrix gram);

    /// <summary>Writes one row of W in full.</summary>
    void CopyRow(int link, Span<float> row);

    /// <summary>‖β_link‖.</summary>
    double DistanceFromModel(int link);
}
