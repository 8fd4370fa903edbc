namespace Slf.Core.Maps;

/// <summary>A link's expected path loss and the standard deviation of one measurement of it.</summary>
/// <param name="LossDb">The expected path loss.</param>
/// <param name="SigmaDb">The standard deviation of one measurement, fading included.</param>
/// <param name="OnMap">False if an end lies outside the site, so that only the distance law answered.</param>
public readonly record struct Prediction(double LossDb, double SigmaDb, bool OnMap)
{
    /// <summary>The probability that a packet sent at this power reaches a receiver of this sensitivity.</summary>
    public double ProbabilityHeard(double txPowerDbm, double sensitivityDbm) =>
        MathNet.Numerics.Distributions.Normal.CDF(LossDb, SigmaDb, txPowerDbm - sensitivityDbm);
}
