using MathNet.Numerics.LinearAlgebra;
using Slf.Core.Learning.Paper;
using Slf.Core.Learning.Paper.Algebra;
using Slf.Core.Learning.Paper.Solver;
using Slf.Core.Maps;

namespace Slf.Core.Tests.Paper;

/// <summary>
/// A random sparse field of 35 pixels, which is three blocks of Ā, and a solver that learns it from noisy links.
/// </summary>
internal sealed class SmallProblem
{
    public static readonly PaperOptions Usual = new()
    {
        Window = new PhysicalWindow(WindowShape.Ellipse, WavelengthMetres: 1.3, NuMetres: 0.2),
        AllPixels = true,
        KernelWidthMetres = 0,
        Radius = 0.1,
        Lambda1 = 0.01,
        Lambda2 = 0.02,
        Lambda3 = 0.03,
        BatchLinks = 4,
        Rounds = 5,
        Tolerance = 0,
    };

    private readonly Random _random;
    private readonly PaperOptions _options;
    private readonly float[] _truth;

    public SmallProblem(PaperOptions options, int seed)
    {
        (_options, _random) = (options, new Random(seed));
        _truth = [.. Enumerable.Range(0, Pixels.Count).Select(_ => Math.Max(3 * _random.NextSingle() - 1, 0))];
        Solver = new PaperSolver(Pixels, options);
        Dense = new DensePaper(Pixels.Count, options);
    }

    public PixelSet Pixels { get; } = new(width: 7, height: 5, pixelMetres: 2.1);

    public LinkBatch Batch { get; } = new();

    public PaperSolver Solver { get; }

    public DensePaper Dense { get; }

    public Vector<double> Field => Doubles(Solver.Field);

    public Matrix<double> Rows =>
        Matrix<double>.Build.DenseOfRowVectors(
            Enumerable
                .Range(0, Batch.Count)
                .Select(link =>
                {
                    float[] row = new float[Pixels.Padded];
                    Solver.Window.CopyRow(link, row);
                    return Doubles(row);
                })
        );

    /// <summary>Makes the transcription take each step that the solver takes, at the solver's step size.</summary>
    public SmallProblem InStep()
    {
        Solver.WindowStepped += Dense.StepWindow;
        Solver.FieldStepped += Dense.StepField;
        return this;
    }

    public void Learn(int batches, bool withDense = false)
    {
        for (int t = 0; t < batches; t++)
        {
            Batch.Clear();
            for (int link = 0; link < _options.BatchLinks; link++)
            {
                int tx = _random.Next(Pixels.Count);
                Batch.Links.Add(Pixels.Between(tx, (tx + _random.Next(1, Pixels.Count)) % Pixels.Count));
                _options.Window.AppendAtCentres(Pixels, Batch.Links[link], Batch.Physical, []);
                Batch.Shadowing.Add(Batch.Physical.Dot(link, _truth) + _random.NextSingle() - 0.3f);
            }

            if (withDense)
            {
                Dense.Begin(Pixels, Batch.Links, Batch.Shadowing);
            }

            Solver.Learn(Batch);
        }
    }

    private Vector<double> Doubles(ReadOnlySpan<float> values) =>
        Vector<double>.Build.DenseOfEnumerable(values[..Pixels.Count].ToArray().Select(value => (double)value));
}
