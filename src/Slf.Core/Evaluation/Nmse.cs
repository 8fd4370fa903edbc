using Slf.Core.Kernels;

namespace Slf.Core.Evaluation;

/// <summary>The paper's metric, ‖estimate − truth‖² / ‖truth‖², summed over any number of pieces.</summary>
internal struct Nmse
{
    private double _errorSquares;
    private double _truthSquares;

    public readonly double Value => _errorSquares / _truthSquares;

    public static double Of(ReadOnlySpan<float> estimate, ReadOnlySpan<float> truth)
    {
        var nmse = default(Nmse);
        nmse.Add(estimate, truth);
        return nmse.Value;
    }

    public void Add(ReadOnlySpan<float> estimate, ReadOnlySpan<float> truth)
    {
        _errorSquares += LongSums.SquaredDistance(estimate, truth);
        _truthSquares += LongSums.Squares(truth);
    }
}
