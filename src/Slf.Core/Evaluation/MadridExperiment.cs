using Slf.Core.Kernels;
using Slf.Core.Learning.Paper;
using Slf.Core.Learning.Paper.Algebra;
using Slf.Core.Learning.Paper.Solver;
using Slf.Core.Maps;

namespace Slf.Core.Evaluation;

/// <summary>The state after one batch.</summary>
/// <param name="Cost">The surrogate cost.</param>
/// <param name="NmseField">Of f.</param>
/// <param name="NmseShadowing">Of w0 · f against the true shadowing, on links that no batch holds.</param>
/// <param name="NmseWindow">Of the learned rows of all batches so far against their true ones.</param>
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
    public const int UnseenLinks = 4000;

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

    /// <summary>
    /// Random pairs of road pixels, without end. The first <see cref="UnseenLinks"/> never come again, either way
    /// round.
    /// </summary>
    public IEnumerable<(int Tx, int Rx)> RoadPairs(int seed)
    {
        var random = new Random(seed);
        HashSet<(int, int)> unseen = [];
        while (true)
        {
            int tx = random.Next(Roads.Count);
            int rx = (tx + random.Next(1, Roads.Count)) % Roads.Count;
            (int, int) pair = (Math.Min(tx, rx), Math.Max(tx, rx));
            if (unseen.Count < UnseenLinks ? unseen.Add(pair) : !unseen.Contains(pair))
            {
                yield return (Roads[tx], Roads[rx]);
            }
        }
    }

    public MadridRun Run(
        Mismatch mismatch,
        double trueRadius,
        PaperOptions options,
        int seed = 1,
        int batches = Batches,
        bool withCurves = true
    )
    {
        var offsets = new WindowMismatch(mismatch, trueRadius, Pixels.Count, seed);
        var solver = new PaperSolver(Pixels, options);
        LinkBatch unseen = new();
        LinkBatch batch = new();
        using IEnumerator<(int Tx, int Rx)> pairs = RoadPairs(seed).GetEnumerator();
        float[] trueRows = new float[options.BatchLinks * Pixels.Count];
        float[] row = new float[Pixels.Padded];
        Span<float> TrueRow(int link) => trueRows.AsSpan(link * Pixels.Count, Pixels.Count);

        // The unseen links are measured as the others are, through true windows of their own.
        Fill(unseen, UnseenLinks, pairs, options.Window);
        for (int link = 0; link < unseen.Count; link++)
        {
            Measure(unseen, link, offsets, TrueRow(0));
        }

        float[] trueShadowing = [.. unseen.Shadowing];
        var window = default(Nmse);
        List<BatchScore> scores = [];
        while (scores.Count < batches)
        {
            Fill(batch, options.BatchLinks, pairs, options.Window);
            for (int link = 0; link < batch.Count; link++)
            {
                Measure(batch, link, offsets, TrueRow(link));
            }

            solver.Learn(batch);
            for (int link = 0; link < batch.Count; link++)
            {
                solver.Window.CopyRow(link, row);
                window.Add(row.AsSpan(0, Pixels.Count), TrueRow(link));
            }

            // Scoring the unseen links after every batch takes a twentieth of a run, and only the curves need it.
            bool isScored = withCurves || scores.Count == batches - 1;
            scores.Add(
                new BatchScore(
                    solver.Cost(),
                    Nmse.Of(solver.Field, Truth),
                    isScored ? Nmse.Of(Shadowing(unseen, solver.Field), trueShadowing) : double.NaN,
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

    /// <summary>Adds the link's shadowing to the batch, and leaves its true window in the row.</summary>
    private void Measure(LinkBatch batch, int link, WindowMismatch offsets, Span<float> trueRow)
    {
        offsets.Draw(trueRow);
        batch.Physical.AddTo(link, 1, trueRow);
        batch.Shadowing.Add(LongSums.Dot(trueRow, Truth.AsSpan(0, Pixels.Count)));
    }

    private void Fill(LinkBatch batch, int count, IEnumerator<(int Tx, int Rx)> pairs, PhysicalWindow window)
    {
        batch.Clear();
        while (batch.Count < count && pairs.MoveNext())
        {
            batch.Links.Add(Pixels.Between(pairs.Current.Tx, pairs.Current.Rx));
            window.AppendAtCentres(Pixels, batch.Links[^1], batch.Physical, _scratch);
        }
    }
}
