using System.Numerics;
using MathNet.Numerics.Distributions;
using Slf.Core.Learning.Street.Uncertainty;

namespace Slf.Core.Tests.Street;

public class CalibrationTests
{
    private static readonly ErrorBar Known = ErrorBar.Causes(new Vector4(1, 0, 0, 0), unexplained: 0.1f);
    private static readonly ErrorBar Thin = ErrorBar.Causes(new Vector4(1, 1, 0, 0), unexplained: 0.1f);

    [Theory]
    [InlineData(1, 0)]
    [InlineData(4, 0)]
    [InlineData(4, 9)]
    [InlineData(30, 0)]
    public void Each_kind_of_link_gets_its_own_scatter_less_what_is_known(double sigmaDb, float knownVariance)
    {
        ErrorBar weights = Calibration.Fit([
            .. Errors(700, sigmaDb, Known, knownVariance),
            .. Errors(700, 2 * sigmaDb, Thin, knownVariance),
        ]);

        Assert.Equal(1, Math.Sqrt(weights.Weigh(Known) + knownVariance) / sigmaDb, tolerance: 0.1);
        Assert.Equal(2, Math.Sqrt(weights.Weigh(Thin) + knownVariance) / sigmaDb, tolerance: 0.2);
    }

    [Fact]
    public void One_wild_report_in_fifty_widens_the_bar_by_little()
    {
        ErrorBar weights = Calibration.Fit([.. Errors(980, 4, Known), .. Errors(20, 100, Known)]);
        Assert.InRange(Math.Sqrt(weights.Weigh(Known)), 3.8, 4.8);
    }

    [Theory]
    [InlineData(400, 2, 4)]
    [InlineData(1600, 2, 1.741)]
    [InlineData(400, 8, 1)]
    [InlineData(400, 12, 1)]
    public void Few_easy_tests_are_widened_towards_the_scatter_and_none_is_narrowed(
        int tests,
        float testedErrorDb,
        double factor
    )
    {
        ErrorBar widened = Calibration.Widen(ErrorBar.Prior, tests, testedErrorDb, scatterDb: 8);
        Assert.Equal(factor, widened.Weigh(Thin) / ErrorBar.Prior.Weigh(Thin), tolerance: 0.001);
    }

    private static IEnumerable<TestedError> Errors(
        int count,
        double sigmaDb,
        ErrorBar causes,
        float knownVariance = 0
    ) =>
        Normal
            .Samples(new Random(count), 0, sigmaDb)
            .Take(count)
            .Select(errorDb => new TestedError((float)errorDb, causes, knownVariance));
}
