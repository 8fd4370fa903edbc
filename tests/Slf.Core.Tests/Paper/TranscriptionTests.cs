using Slf.Core.Learning.Paper.Solver;
using Slf.Core.Maps;

namespace Slf.Core.Tests.Paper;

/// <summary>
/// The solver beside <see cref="DensePaper"/>. The two share their step sizes and nothing else, so errors add up over a
/// run.
/// </summary>
public class TranscriptionTests
{
    private const double Relative = 1e-4;
    private const int Batches = 4;

    public static IEnumerable<object[]> Cases() =>
        from alternating in new[] { false, true }
        from allPixels in new[] { true, false }
        from sigmaMetres in new[] { 0, 0.0001, 0.02, 0.3, 3, 100 }
        select new object[] { alternating, allPixels, sigmaMetres };

    [Theory]
    [MemberData(nameof(Cases))]
    public void Both_algorithms_follow_the_dense_equations_step_by_step(
        bool alternating,
        bool allPixels,
        double sigmaMetres
    )
    {
        foreach (
            (int seed, WindowShape shape, double radius) in new[]
            {
                (1, WindowShape.Ellipse, 0.1),
                (2, WindowShape.InverseArea, 0.02),
                (3, WindowShape.Ellipse, 1),
            }
        )
        {
            PaperOptions options = SmallProblem.Usual with
            {
                Algorithm = alternating ? PaperAlgorithm.Alternating : PaperAlgorithm.Online,
                Window = SmallProblem.Usual.Window with { Shape = shape },
                AllPixels = allPixels,
                KernelWidthMetres = sigmaMetres,
                Radius = radius,
            };
            string order = Compare(options, seed);
            Assert.Equal(string.Concat(Enumerable.Repeat(alternating ? "wwwwwfffff" : "wfwfwfwfwf", Batches)), order);
        }
    }

    [Fact]
    public void The_baseline_follows_them_without_a_window_step() =>
        Assert.Equal(
            new string('f', 5 * Batches),
            Compare(SmallProblem.Usual with { Algorithm = PaperAlgorithm.Baseline }, seed: 4)
        );

    /// <summary>
    /// Late in a run the iterates nearly repeat, which is when the solver answers from their span and not from Ā.
    /// </summary>
    [Fact]
    public void A_long_run_does_not_drift_from_them()
    {
        SmallProblem problem = new SmallProblem(SmallProblem.Usual with { Rounds = 15 }, seed: 5).InStep();
        problem.Learn(60, withDense: true);
        Assert.InRange((problem.Field - problem.Dense.Field).L2Norm() / problem.Dense.Field.L2Norm(), 0, Relative);
    }

    /// <returns>The steps taken, w for the window and f for the field.</returns>
    private static string Compare(PaperOptions options, int seed)
    {
        SmallProblem problem = new SmallProblem(options, seed).InStep();
        (PaperSolver solver, DensePaper dense, string order) = (problem.Solver, problem.Dense, "");

        // A step may not pass 1 / L. The solver's L_k is exact for K = I and otherwise an upper bound; its L_g is at
        // most twice the true one. The window waits while f is zero.
        solver.WindowStepped += mu =>
        {
            order += 'w';
            (double least, double most) =
                dense.Field.L2Norm() == 0 ? (0, 0) : (options.KernelWidthMetres == 0 ? 0.89 : 0.001, 1);
            Assert.InRange(mu * dense.WindowLipschitz, least, most);
            Assert.InRange((problem.Rows - dense.Rows).FrobeniusNorm(), 0, Relative * dense.Rows.FrobeniusNorm());
        };
        solver.FieldStepped += gamma =>
        {
            order += 'f';
            Assert.InRange(gamma * dense.FieldLipschitz, 0.44, 1);
            Assert.InRange((problem.Field - dense.Field).L2Norm(), 0, Relative * dense.Field.L2Norm());
        };
        for (int t = 0; t < Batches; t++)
        {
            problem.Learn(1, withDense: true);
            Assert.Equal(dense.Surrogate(), solver.Cost(), Relative * dense.Surrogate());
        }

        Assert.True(dense.Field.L2Norm() > 0.01);
        return order;
    }
}
