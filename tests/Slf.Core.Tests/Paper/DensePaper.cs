using MathNet.Numerics.LinearAlgebra;
using Slf.Core.Geometry;
using Slf.Core.Learning.Paper.Algebra;
using Slf.Core.Learning.Paper.Solver;
using Slf.Core.Maps;

namespace Slf.Core.Tests.Paper;

/// <summary>
/// The paper's equations as they stand, corrected: float64, dense, with K and the Kronecker products formed.
/// </summary>
internal sealed class DensePaper(int pixels, PaperOptions options)
{
    private static readonly MatrixBuilder<double> Matrices = Matrix<double>.Build;
    private static readonly VectorBuilder<double> Vectors = Vector<double>.Build;

    private readonly List<Batch> _batches = [];
    private Matrix<double> _gramBefore = Matrices.Dense(pixels, pixels);
    private Vector<double> _momentBefore = Vectors.Dense(pixels);

    public Vector<double> Field { get; private set; } = Vectors.Dense(pixels);

    /// <summary>A_α of the latest batch.</summary>
    public Matrix<double> Rows => RowsOf(Latest);

    /// <summary>L_k = ‖(A_f K)ᵀ A_f K + 2 λ3 I‖.</summary>
    public double WindowLipschitz => Math.Pow(FieldKernel(Latest).L2Norm(), 2) + 2 * options.Lambda3;

    /// <summary>L_g = ‖Ā / t + λ2 I‖.</summary>
    public double FieldLipschitz => (Gram / T + options.Lambda2 * Matrices.DenseIdentity(pixels)).L2Norm();

    private Batch Latest => _batches[^1];

    private int T => _batches.Count;

    private Matrix<double> Gram => _gramBefore + Rows.TransposeThisAndMultiply(Rows);

    private Vector<double> Moment => _momentBefore + Rows.TransposeThisAndMultiply(Latest.Shadowing);

    public void Begin(PixelSet places, IReadOnlyList<Link> links, IEnumerable<float> shadowing)
    {
        if (T > 0)
        {
            (_gramBefore, _momentBefore) = (Gram, Moment);
        }

        double Metres(double x, double y) => places.PixelMetres * double.Hypot(x, y);
        (double Direct, double Detour)[] phi =
        [
            .. from link in links
            from pixel in Enumerable.Range(0, pixels)
            let x = places[pixel].X + 0.5
            let y = places[pixel].Y + 0.5
            select (
                Metres(link.TxX - link.RxX, link.TxY - link.RxY),
                Metres(x - link.TxX, y - link.TxY) + Metres(x - link.RxX, y - link.RxY)
            ),
        ];

        // The window near a link is the full one with the other pixels' rows and columns of K struck out.
        bool IsWeighed(int q) =>
            options.AllPixels
            || phi[q].Detour <= phi[q].Direct + (options.Window.WavelengthMetres / 2 + places.PixelMetres);
        double Kappa(int q, int p) =>
            options.KernelWidthMetres == 0
                ? q == p
                    ? 1
                    : 0
                : Math.Exp(
                    -(Math.Pow(phi[q].Direct - phi[p].Direct, 2) + Math.Pow(phi[q].Detour - phi[p].Detour, 2))
                        / (2 * Math.Pow(options.KernelWidthMetres, 2))
                );
        _batches.Add(
            new Batch(
                Matrices.Dense(phi.Length, phi.Length, (q, p) => IsWeighed(q) && IsWeighed(p) ? Kappa(q, p) : 0),
                Vectors.Dense(phi.Length, q => Physical(phi[q].Direct, phi[q].Detour)),
                Vectors.DenseOfEnumerable(shadowing.Select(s => (double)s)),
                Vectors.Dense(phi.Length)
            )
        );
    }

    public void StepWindow(double mu) => _batches[^1] = Stepped(Latest, FieldKernel(Latest), mu);

    public void StepField(double gamma) =>
        Field = (Field + gamma * (Moment / T - Gram * Field / T - options.Lambda2 * Field)).Map(z =>
            Math.Sign(z) * Math.Max(Math.Abs(z) - gamma * options.Lambda1, 0)
        );

    /// <summary>Each batch keeps the window that it was learned with.</summary>
    public double Surrogate() => _batches.Average(WindowCost) + Penalty();

    /// <summary>Each batch gets the best window for the present field, found afresh from the physical one.</summary>
    public double EmpiricalCost() =>
        Penalty()
        + _batches.Average(batch =>
        {
            Matrix<double> fieldKernel = FieldKernel(batch);
            double mu = 1 / (Math.Pow(fieldKernel.L2Norm(), 2) + 2 * options.Lambda3);
            return WindowCost(
                Enumerable
                    .Range(0, 100)
                    .Aggregate(batch with { Beta = 0 * batch.Beta }, (best, _) => Stepped(best, fieldKernel, mu))
            );
        });

    private double Physical(double direct, double detour)
    {
        double Gamma(double phi2) => 4 / (Math.PI * phi2 * Math.Sqrt(Math.Max(phi2 * phi2 - direct * direct, 0)));
        return detour > direct + options.Window.WavelengthMetres / 2 ? 0
            : options.Window.Shape == WindowShape.Ellipse ? 1 / Math.Sqrt(direct)
            : Math.Min(Gamma(detour), Gamma(direct + options.Window.NuMetres));
    }

    /// <summary>A_f = I ⊗ fᵀ.</summary>
    private Matrix<double> FieldMatrix(Batch batch) =>
        Matrices.DenseIdentity(batch.Shadowing.Count).KroneckerProduct(Field.ToRowMatrix());

    private Matrix<double> FieldKernel(Batch batch) => FieldMatrix(batch) * batch.Kernel;

    /// <summary>A_α = Σ e_n ⊗ w_nᵀ, where w = w0 + Kβ.</summary>
    private Matrix<double> RowsOf(Batch batch)
    {
        Vector<double> w = batch.Physical + batch.Kernel * batch.Beta;
        return Matrices
            .DenseIdentity(batch.Shadowing.Count)
            .EnumerateColumns()
            .Select((e, n) => e.ToColumnMatrix().KroneckerProduct(w.SubVector(n * pixels, pixels).ToRowMatrix()))
            .Aggregate((sum, row) => sum + row);
    }

    private Batch Stepped(Batch batch, Matrix<double> fieldKernel, double mu)
    {
        Vector<double> errors = batch.Shadowing - FieldMatrix(batch) * batch.Physical - fieldKernel * batch.Beta;
        Vector<double> free =
            batch.Beta
            + mu * (fieldKernel.TransposeThisAndMultiply(errors) - 2 * options.Lambda3 * (batch.Physical + batch.Beta));
        IEnumerable<double> projected = Enumerable
            .Range(0, errors.Count)
            .Select(n => free.SubVector(n * pixels, pixels))
            .SelectMany(x => x.L2Norm() > options.Radius ? x * (options.Radius / x.L2Norm()) : x);
        return batch with { Beta = Vectors.DenseOfEnumerable(projected) };
    }

    private double WindowCost(Batch batch) =>
        Math.Pow((batch.Shadowing - RowsOf(batch) * Field).L2Norm(), 2) / 2
        + options.Lambda3 * Math.Pow((batch.Physical + batch.Beta).L2Norm(), 2);

    private double Penalty() => options.Lambda1 * Field.L1Norm() + options.Lambda2 / 2 * Field.DotProduct(Field);

    private sealed record Batch(
        Matrix<double> Kernel,
        Vector<double> Physical,
        Vector<double> Shadowing,
        Vector<double> Beta
    );
}
