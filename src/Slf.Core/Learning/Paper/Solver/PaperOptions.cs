using Slf.Core.Maps;

namespace Slf.Core.Learning.Paper.Solver;

internal enum PaperAlgorithm
{
    /// <summary>Algorithm 1: one step on the window and one on the field, each round.</summary>
    Online,

    /// <summary>Algorithm 2: the window solved, then the field.</summary>
    Alternating,

    /// <summary>Algorithm 1 without its window step.</summary>
    Baseline,
}

/// <summary>
/// The paper's parameters. The defaults suit real logs, with rows in pixel lengths and the field in dB a pixel.
/// </summary>
internal sealed record PaperOptions
{
    public const int MaxBatchLinks = 1000;
    public const int MaxRounds = 1000;
    public const int MaxMatrixMegabytes = 4000;

    public PaperAlgorithm Algorithm { get; init; }

    public PhysicalWindow Window { get; init; } = new(WindowShape.Ellipse, WavelengthMetres: 0.0508);

    /// <summary>Whether a learned row may weigh every pixel, as in the paper, or only those near its link.</summary>
    public bool AllPixels { get; init; }

    /// <summary>
    /// r: how far a link's coefficients may leave the physical model. A larger radius corrects more of the model's
    /// error, and fits more noise.
    /// </summary>
    public double Radius { get; init; } = 0.1;

    /// <summary>σ of the RBF kernel. 0 makes K the identity, which is a narrow kernel without its ties.</summary>
    public double KernelWidthMetres { get; init; } = 0.0001;

    /// <summary>λ1, on ‖f‖₁. More sets more pixels to zero, weak obstacles included.</summary>
    public double Lambda1 { get; init; } = 0.1;

    /// <summary>λ2, on ½‖f‖². More steadies pixels that few links cross, and shrinks true losses too.</summary>
    public double Lambda2 { get; init; } = 0.1;

    /// <summary>λ3, on ‖α‖². More shrinks the learned window towards zero, within the radius.</summary>
    public double Lambda3 { get; init; } = 0.00022;

    /// <summary>M: the links in a batch. A larger batch costs less for each link, and reaches the map later.</summary>
    public int BatchLinks { get; init; } = 120;

    /// <summary>N: the most rounds a batch or, for Algorithm 2, the most steps a subproblem.</summary>
    public int Rounds { get; init; } = 15;

    /// <summary>
    /// A batch ends early once a round changes window and field by less than this share of their norms.
    /// </summary>
    public double Tolerance { get; init; } = 1e-5;

    /// <summary>
    /// Steps are (1 − ε) / L. A larger ε leaves more room for an underestimate of L, and converges more slowly.
    /// </summary>
    public double Epsilon { get; init; } = 0.1;

    /// <summary>The most that Ā may take.</summary>
    public int MatrixMegabytes { get; init; } = 64;
}
