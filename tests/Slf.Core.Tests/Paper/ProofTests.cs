using MathNet.Numerics.LinearAlgebra;
using Slf.Core.Learning.Paper.Solver;

namespace Slf.Core.Tests.Paper;

/// <summary>What the paper proves, seen on small problems.</summary>
public class ProofTests
{
    public static IEnumerable<object[]> Cases() =>
        from alternating in new[] { false, true }
        from sigmaMetres in new[] { 0, 0.0001, 1 }
        select new object[] { alternating, sigmaMetres };

    [Theory]
    [MemberData(nameof(Cases))]
    public void Every_iterate_stays_in_its_ball_and_some_reach_its_edge(bool alternating, double sigmaMetres)
    {
        var problem = new SmallProblem(Options(alternating, sigmaMetres) with { Radius = 0.05 }, seed: 1);
        List<double> distances = [];
        problem.Solver.WindowStepped += _ =>
            distances.AddRange(
                Enumerable.Range(0, problem.Batch.Count).Select(problem.Solver.Window.DistanceFromModel)
            );
        problem.Learn(30);
        Assert.Equal(0.05, distances.Max(), 1e-6);
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void The_surrogate_bounds_the_empirical_cost_from_above(bool alternating, double sigmaMetres)
    {
        SmallProblem problem = new SmallProblem(Options(alternating, sigmaMetres), seed: 2).InStep();
        for (int t = 0; t < 3; t++)
        {
            problem.Learn(2, withDense: true);
            Assert.InRange(problem.Dense.EmpiricalCost(), 0, problem.Solver.Cost());
        }
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void Successive_estimates_settle_as_one_over_t(bool alternating, double sigmaMetres)
    {
        var problem = new SmallProblem(Options(alternating, sigmaMetres), seed: 3);
        double[] moves =
        [
            .. Enumerable
                .Range(0, 1100)
                .Select(_ =>
                {
                    Vector<double> before = problem.Field;
                    problem.Learn(1);
                    return (problem.Field - before).L2Norm();
                }),
        ];

        // Ten times the batches, a tenth of the move.
        Assert.InRange(moves[900..1100].Average() / moves[90..110].Average(), 0.05, 0.2);
    }

    [Theory]
    [InlineData(true, 0)]
    [InlineData(true, 0.0001)]
    [InlineData(false, 0.0001)]
    [InlineData(true, 2)]
    public void With_no_radius_algorithm_1_is_the_baseline(bool allPixels, double sigmaMetres)
    {
        PaperOptions options = SmallProblem.Usual with
        {
            Radius = 0,
            AllPixels = allPixels,
            KernelWidthMetres = sigmaMetres,
        };
        SmallProblem online = new(options, seed: 4);
        SmallProblem baseline = new(options with { Algorithm = PaperAlgorithm.Baseline, Radius = 1 }, seed: 4);
        for (int t = 0; t < 20; t++)
        {
            online.Learn(1);
            baseline.Learn(1);
            Assert.InRange((online.Field - baseline.Field).L2Norm() / baseline.Field.L2Norm(), 0, 1e-5);
        }
    }

    [Fact]
    public void Algorithm_2_stops_by_its_tolerance_at_the_minimum_of_the_surrogate()
    {
        SmallProblem problem = new SmallProblem(
            Options(alternating: true, 0) with
            {
                Rounds = 1000,
                Tolerance = 1e-5,
            },
            seed: 5
        ).InStep();
        int steps = 0;
        problem.Solver.FieldStepped += _ => steps++;
        problem.Learn(3, withDense: true);
        Assert.InRange(steps, 30, 2000);

        double gamma = 1 / problem.Dense.FieldLipschitz;
        for (int step = 0; step < 1000; step++)
        {
            problem.Dense.StepField(gamma);
        }

        Assert.InRange((problem.Field - problem.Dense.Field).L2Norm() / problem.Field.L2Norm(), 0, 2e-3);
    }

    [Fact]
    public void Halving_the_past_leaves_the_surrogate_as_it_is()
    {
        var problem = new SmallProblem(SmallProblem.Usual, seed: 6);
        problem.Learn(9);
        double cost = problem.Solver.Cost();
        problem.Solver.HalvePast();
        Assert.Equal(18, problem.Solver.Links);
        Assert.Equal(cost, problem.Solver.Cost(), 1e-6);
    }

    private static PaperOptions Options(bool alternating, double sigmaMetres) =>
        SmallProblem.Usual with
        {
            Algorithm = alternating ? PaperAlgorithm.Alternating : PaperAlgorithm.Online,
            KernelWidthMetres = sigmaMetres,
        };
}
