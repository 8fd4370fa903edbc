using MathNet.Numerics.Statistics;

namespace Slf.Core.Learning.Street.Uncertainty;

/// <summary>A held-out link's error, and what its variance may be put down to.</summary>
/// <param name="ErrorDb">Measured less predicted.</param>
/// <param name="Causes">See <see cref="ErrorBar.Causes"/>.</param>
/// <param name="KnownVariance">Variance that is accounted for apart from the causes.</param>
internal readonly record struct TestedError(float ErrorDb, ErrorBar Causes, float KnownVariance);

/// <summary>Fits the weights of an <see cref="ErrorBar"/> to held-out errors.</summary>
internal static class Calibration
{
    /// <summary>The weights have all but stopped moving by then.</summary>
    private const int Rounds = 24;

    /// <summary>Nine normal errors in ten lie within this many sigmas.</summary>
    private const float NinetyPercent = 1.6449f;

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

    /// <summary>
    /// Finds the shape by maximum likelihood, with the multiplicative update that keeps weights positive, and then
    /// scales it so that nine in ten of the errors lie within their 90% interval, which holds for tails that are not
    /// normal too.
    /// </summary>
    public static ErrorBar Fit(ReadOnlySpan<TestedError> errors, float[] scratch)
    {
        ErrorBar weights = ErrorBar.Prior;
        weights[^1] *= LonelyEmphasis;
        Cover(ref weights, errors, scratch);
        ErrorBar prior = weights;
        for (int round = 0; round < Rounds; round++)
        {
            ErrorBar observed = default;
            ErrorBar expected = default;
            foreach (ref readonly TestedError error in errors)
            {
                ErrorBar causes = error.Causes;
                float precision = 1 / (weights.Weigh(causes) + error.KnownVariance);
                float surprise = float.MinNative(error.ErrorDb * error.ErrorDb * precision, MostSquaredSigmas);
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
                weights[i] = Math.Clamp(weights[i] * ratio, 1e-3f, 1e5f);
            }
        }

        Cover(ref weights, errors, scratch);
        return weights;
    }

    private static void Cover(ref ErrorBar weights, ReadOnlySpan<TestedError> errors, float[] factors)
    {
        // The factor on the weights at which each error would just be covered.
        for (int i = 0; i < errors.Length; i++)
        {
            float sigma = errors[i].ErrorDb / NinetyPercent;
            factors[i] = (sigma * sigma - errors[i].KnownVariance) / weights.Weigh(errors[i].Causes);
        }

        factors.AsSpan(errors.Length).Fill(float.MaxValue);
        float factor = ArrayStatistics.OrderStatisticInplace(factors, order: 1 + errors.Length * 9 / 10);
        foreach (ref float weight in weights)
        {
            weight = Math.Clamp(weight * factor, 1e-3f, 1e5f);
        }
    }
}
