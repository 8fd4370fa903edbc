using System.Numerics.Tensors;
using Slf.Core.Hearing;
using Slf.Core.Learning;
using Slf.Core.Learning.Factory;
using Slf.Core.Learning.Paper.Solver;
using Slf.Core.Maps;
using Slf.Core.Simulation;

namespace Slf.Core.Evaluation;

/// <summary>
/// One learner's error on the half of the links that no run trains on. The street learner has no options or field here.
/// </summary>
internal sealed record V2vRun(
    int TrainingLinks,
    double NmseShadowing,
    double RmseDb,
    PaperOptions? Options = null,
    float[]? Field = null
);

/// <summary>
/// The paper's second experiment: shadowing between cars, learned from a share of <see cref="V2vData"/>.
/// </summary>
internal sealed class V2vExperiment(PaperOptions options, int seed = 1, int batches = 200)
{
    /// <summary>Table II, with its σ = 0.0001 read as K = I.</summary>
    public static readonly PaperOptions TableTwo = MadridExperiment.TableOne with
    {
        Window = new PhysicalWindow(WindowShape.Ellipse, Gemv2.WavelengthMetres),
        Lambda1 = 0.0006,
        Lambda3 = 0.00061,
        BatchLinks = 60,
    };

    /// <summary>10% to 50% of the links.</summary>
    public static readonly IReadOnlyList<int> TrainingSizes =
    [
        .. Enumerable.Range(1, 5).Select(tenths => V2vData.Links * tenths / 10),
    ];

    private const int Folds = 3;

    private static readonly int[] TestLinks = [.. Enumerable.Range(0, V2vData.Links).Skip(TrainingSizes[^1])];

    public V2vData Data { get; } = new(options.Window, seed);

    /// <summary>
    /// The λs with the least error in three-fold cross-validation on the largest training set. The table's own are
    /// among those tried.
    /// </summary>
    public PaperOptions CrossValidate(double radius)
    {
        IEnumerable<PaperOptions> candidates =
            from lambda1 in new[] { 1, 100.0 }
            from lambda2 in new[] { 1, 100.0, 1000 }
            from lambda3 in radius == 0 ? [1] : new[] { 1, 1e6 }
            select options with
            {
                Radius = radius,
                Lambda1 = options.Lambda1 * lambda1,
                Lambda2 = options.Lambda2 * lambda2,
                Lambda3 = options.Lambda3 * lambda3,
            };
        return candidates.MinBy(CrossValidationError)!;
    }

    public V2vRun RunPaper(PaperOptions chosen, int trainingLinks) =>
        Run(chosen, [.. Enumerable.Range(0, trainingLinks)], TestLinks);

    /// <summary>
    /// The street learner with its defaults, which sees each training link once, at its true position.
    /// </summary>
    public V2vRun RunStreet(int trainingLinks)
    {
        ILearner learner = LearnerFactory.Create(V2vData.Site, Data.Pixels.PixelMetres, new LearnerOptions());
        HeldOut.Train(learner, Data.Reports.Take(trainingLinks), new HearingOptions { InfersLosses = false });
        return Score(trainingLinks, TestLinks, link =>
            Data.All.Shadowing[link]
            + (float)learner.Predict(Data.Reports[link].Tx, Data.Reports[link].Rx).LossDb
            - Data.Reports[link].LossDb
        );
    }

    private double CrossValidationError(PaperOptions candidate)
    {
        IEnumerable<int> links = Enumerable.Range(0, TrainingSizes[^1]);
        double error = 0;
        for (int fold = 0; fold < Folds; fold++)
        {
            int[] training = [.. links.Where(link => link % Folds != fold)];
            int[] test = [.. links.Where(link => link % Folds == fold)];
            error += Run(candidate, training, test).NmseShadowing;
        }

        return error;
    }

    private V2vRun Run(PaperOptions chosen, int[] training, int[] test)
    {
        var random = new Random(seed);
        var solver = new PaperSolver(
            Data.Pixels,
            chosen.Radius == 0 ? chosen with { Algorithm = PaperAlgorithm.Baseline } : chosen
        );
        var batch = new LinkBatch();
        for (int t = 0; t < batches; t++)
        {
            batch.Clear();
            foreach (int link in random.GetItems(training, chosen.BatchLinks))
            {
                batch.AddFrom(Data.All, link);
            }

            solver.Learn(batch);
        }

        float[] field = solver.Field.ToArray();
        return Score(training.Length, test, link => Data.All.Physical.Dot(link, field)) with
        {
            Options = chosen,
            Field = field,
        };
    }

    private V2vRun Score(int trainingLinks, int[] test, Func<int, float> predictShadowing)
    {
        float[] predicted = [.. test.Select(predictShadowing)];
        float[] measured = [.. test.Select(link => Data.All.Shadowing[link])];
        return new V2vRun(
            trainingLinks,
            Nmse.Of(predicted, measured),
            TensorPrimitives.Distance(predicted, measured) / Math.Sqrt(test.Length)
        );
    }
}
