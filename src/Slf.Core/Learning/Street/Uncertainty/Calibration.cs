using Slf.Core.Learning.Street.Model;

namespace Slf.Core.Learning.Street.Uncertainty;

/// <summary>A held-out link's error, and what its variance may be put down to.</summary>
/// <param name="ErrorDb">Measured less predicted.</param>
/// <param name="Causes">See <see cref="ErrorBar.Causes"/>.</param>
/// <param name="KnownVariance">Variance that is accounted for apart from the causes.</param>
internal readonly record struct TestedError(float ErrorDb, ErrorBar Causes, float KnownVariance);

/// <summary>Fits the weights of an <see cref="ErrorBar"/> to held-out errors.</summary>
internal static class Calibration
{
    /// <summary>More rounds follow the tests more closely, and their accidents too.</summary>
    private const int Rounds = 8;

    /// <summary>Squared errors count up to three sigmas, so that a wild report cannot widen every interval.</summary>
    private const float MostSquaredSigmas = 9;

    /// <summary>Each weight is drawn towards its share of the prior as if by this many links.</summary>
    private const float PriorLinks = 4;

    /// <summary>
    /// A held-out link has neighbours from its own minutes, which share more with it than those of a later question do.
    /// Tests therefore understate the cost of having no links nearby, and the fit starts with that cause this much
    /// heavier.
    /// </summary>
    private const float LonelyEmphasis = 60;

    /// <summary>With so many tests, <see cref="Widen"/> gives them as much say as the remembered links.</summary>
    private const float TestsForHalfSay = 400;

    /// <summary>
    /// Finds the weights by maximum likelihood, with the multiplicative update that keeps them positive.
    /// </summary>
    public static ErrorBar Fit(ReadOnlySpan<TestedError> errors)
    {
        ErrorBar weights = ErrorBar.Prior;
        weights[^1] *= LonelyEmphasis;
        weights = FitScale(weights, errors);
        ErrorBar prior = weights;
        for (int round = 0; round < Rounds; round++)
        {
            ErrorBar observed = default;
            ErrorBar expected = default;
            foreach (ref readonly TestedError error in errors)
            {
                ErrorBar causes = error.Causes;
                float precision = 1 / (weights.Weigh(causes) + error.KnownVariance);
                float surprise = Surprise(error, precision);
                for (int i = 0; i < ErrorBar.Count; i++)
                {
                    observed[i] += causes[i] * precision * surprise;
                    expected[i] += causes[i] * precision;
                }
            }

            for (int i = 0; i < ErrorBar.Count; i++)
            {
                float ratio =
                    (observed[i] * weights[i] + PriorLinks)
                    / (expected[i] * weights[i] + PriorLinks * weights[i] / prior[i]);
                weights[i] = Limit(weights[i] * ratio);
            }
        }

        return FitScale(weights, errors);
    }

    /// <summary>
    /// A short drive gives a few runs of tests, which may all have been easy. If they err less than the remembered
    /// links scatter about the model, the weights are raised part of the way to that scatter.
    /// </summary>
    public static ErrorBar Widen(ErrorBar weights, int tests, float testedErrorDb, float scatterDb)
    {
        float ratio = scatterDb / Math.Clamp(testedErrorDb, NoiseModel.LeastSigmaDb, scatterDb);
        float say = TestsForHalfSay / (TestsForHalfSay + tests);
        return Scale(weights, MathF.Pow(ratio * ratio, say));
    }

    /// <summary>
    /// Scales the weights until the errors are one sigma in the mean square. Their 90th percentile would rest on the
    /// worst run or two of a short drive, and so swing more from one drive to the next.
    /// </summary>
    private static ErrorBar FitScale(ErrorBar weights, ReadOnlySpan<TestedError> errors)
    {
        for (int round = 0; round < Rounds; round++)
        {
            float surprises = 0;
            foreach (ref readonly TestedError error in errors)
            {
                surprises += Surprise(error, 1 / (weights.Weigh(error.Causes) + error.KnownVariance));
            }

            weights = Scale(weights, surprises / errors.Length);
        }

        return weights;
    }

    private static float Surprise(in TestedError error, float precision) =>
        float.MinNative(error.ErrorDb * error.ErrorDb * precision, MostSquaredSigmas);

    private static ErrorBar Scale(ErrorBar weights, float factor)
    {
        foreach (ref float weight in weights)
        {
            weight = Limit(weight * factor);
        }

        return weights;
    }

    private static float Limit(float weight) => Math.Clamp(weight, 1e-3f, 1e5f);
}
