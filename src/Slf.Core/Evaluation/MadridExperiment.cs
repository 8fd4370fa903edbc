using System.Numerics.Tensors;
using Slf.Core.Learning.Paper;
using Slf.Core.Learning.Paper.Algebra;
using Slf.Core.Learning.Paper.Solver;
using Slf.Core.Maps;

namespace Slf.Core.Evaluation;

/// <summary>The state after one batch.</summary>
/// <param name="Cost">The surrogate cost.</param>
/// <param name="NmseField">Of f.</param>
/// <param name="NmseShadowing">Of w0 · f on links that were never measured.</param>
/// <param name="NmseWindow">Of the batch's learned rows against its true ones.</param>
internal readonly record struct BatchScore(double Cost, double NmseField, double NmseShadowing, double NmseWindow);

/// <summary>One run of the Madrid experiment, with a score for each batch and the field that it ended with.</summary>
internal sealed record MadridRun(
    Mismatch Mismatch,
    double TrueRadius,
    PaperOptions Options,
    IReadOnlyList<BatchScore> Scores,
    float[] Field
);

/// <summary>
/// The paper's first experiment: a known field on the Madrid grid, measured without noise between road pixels.
/// </summary>
internal sealed class MadridExperiment
{
    public const int Batches = 200;

    /// <summary>Table I, with its σ = 0.0001 read as K = I.</summary>
    public static readonly PaperOptions TableOne = new()
    {
        Window = new PhysicalWindow(WindowShape.Ellipse, WavelengthMetres: 0.1499),
        AllPixels = true,
        KernelWidthMetres = 0,
        Lambda1 = 0.0004,
        Lambda2 = 0.00001,
        Lambda3 = 0.00022,
        BatchLinks = 120,
        Rounds = 15,
        Tolerance = 0,
    };

    /// <summary>More links give a steadier score of the shadowing, and take longer after each batch.</summary>
    private const int UnseenLinks = 4000;

    private const int BlockRows = 12;
    private const float Park = 0.1f;

    private static readonly int[] BlockTops = [1, 15, 29, 43];
    private static readonly (int Left, int Width)[] BlockColumns = [(1, 12), (15, 12), (29, 3), (35, 3)];

    private readonly List<int> _scratch = [];

    public MadridExperiment()
    {
        Truth = new float[Pixels.Padded];
        for (int pixel = 0; pixel < Pixels.Count; pixel++)
        {
            (int x, int y) = Pixels[pixel];
            int row = Array.FindIndex(BlockTops, top => y >= top && y < top + BlockRows);
            int column = Array.FindIndex(BlockColumns, block => x >= block.Left && x < block.Left + block.Width);
            bool isRoad = row < 0 || column < 0;
            if (!isRoad)
            {
                bool isPark = row == 1 && column == 1;
                Truth[pixel] = isPark ? Park : 1;
            }
        }

        Roads = [.. Enumerable.Range(0, Pixels.Count).Where(pixel => Truth[pixel] == 0)];
    }

    public PixelSet Pixels { get; } = new(width: 39, height: 56, pixelMetres: 2.5);

    public float[] Truth { get; }

    public IReadOnlyList<int> Roads { get; }

    public MadridRun Run(
        Mismatch mismatch,
        double trueRadius,
        PaperOptions options,
        int seed = 1,
        int batches = Batches
    )
    {
        var random = new Random(seed);
        var offsets = new WindowMismatch(mismatch, trueRadius, Pixels.Count, seed);
        var solver = new PaperSolver(Pixels, options);
        LinkBatch unseen = new();
        LinkBatch batch = new();
        Draw(unseen, UnseenLinks, options.Window, random);
        float[] trueShadowing = Shadowing(unseen, Truth);
        float[] trueRows = new float[options.BatchLinks * Pixels.Count];
        float[] row = new float[Pixels.Padded];
        Span<float> TrueRow(int link) => trueRows.AsSpan(link * Pixels.Count, Pixels.Count);

        List<BatchScore> scores = [];
        while (scores.Count < batches)
        {
            Draw(batch, options.BatchLinks, options.Window, random);
            for (int link = 0; link < batch.Count; link++)
            {
                offsets.Draw(TrueRow(link));
                batch.Physical.AddTo(link, 1, TrueRow(link));
                batch.Shadowing.Add(TensorPrimitives.Dot(TrueRow(link), Truth.AsSpan(0, Pixels.Count)));
            }

            solver.Learn(batch);
            var window = default(Nmse);
            for (int link = 0; link < batch.Count; link++)
            {
                solver.Window.CopyRow(link, row);
                window.Add(row.AsSpan(0, Pixels.Count), TrueRow(link));
            }

            scores.Add(
                new BatchScore(
                    solver.Cost(),
                    Nmse.Of(solver.Field, Truth),
                    Nmse.Of(Shadowing(unseen, solver.Field), trueShadowing),
                    window.Value
                )
            );
        }

        return new MadridRun(
            mismatch,
            mismatch == Mismatch.None ? 0 : trueRadius,
            options,
            scores,
            solver.Field.ToArray()
        );
    }

    private static float[] Shadowing(LinkBatch links, ReadOnlySpan<float> field)
    {
        float[] shadowing = new float[links.Count];
        for (int link = 0; link < links.Count; link++)
        {
            shadowing[link] = links.Physical.Dot(link, field);
        }

        return shadowing;
    }

    private void Draw(LinkBatch batch, int count, PhysicalWindow window, Random random)
    {
        batch.Clear();
        while (batch.Count < count)
        {
            int tx = random.Next(Roads.Count);
            int rx = (tx + random.Next(1, Roads.Count)) % Roads.Count;
            batch.Links.Add(Pixels.Between(Roads[tx], Roads[rx]));
            window.AppendAtCentres(Pixels, batch.Links[^1], batch.Physical, _scratch);
        }
    }
}
