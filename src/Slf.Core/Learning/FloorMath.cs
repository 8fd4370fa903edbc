namespace Slf.Core.Learning;

/// <summary>What a receiver's floor does to a normal error.</summary>
internal static class FloorMath
{
    /// <summary>
    /// The mean of the noise given that it exceeds a bound: σ φ(t) / (1 - Φ(t)) with t = bound / σ. It is also
    /// the gradient of the censored likelihood. softplus(a t + b) / c matches it to 0.05 up to two sigmas.
    /// </summary>
    public static float ExpectedExcessDb(float boundDb, float sigmaDb) =>
        sigmaDb * MathF.Log(1 + MathF.Exp(Math.Min(1.55f * boundDb / sigmaDb + 1.12f, 20))) / 1.765f;
}
