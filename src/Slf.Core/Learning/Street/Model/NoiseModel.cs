using System.Runtime.CompilerServices;
using Slf.Core.Learning.Street.Memory;

namespace Slf.Core.Learning.Street.Model;

/// <summary>The scatter of remembered links about the model, and the robust loss that follows from it.</summary>
internal sealed class NoiseModel
{
    public const float LeastSigmaDb = 0.5f;

    /// <summary>Huber's loss: an error counts in full up to this many sigmas, and no more beyond.</summary>
    private const float ClipSigmas = 2;

    /// <summary>The root mean square of a unit normal clipped at two sigmas.</summary>
    private const float ClippedNormalRms = 0.96f;

    private float _squares;
    private float _links;

    public float SigmaDb { get; set; } = 10;

    /// <summary>How much more loss a link has than was predicted, as far as that should count.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float Residual(in StoredLink link, float predictedDb) =>
        float.ClampNative(
            link.Censored ? ExpectedExcess(link.LossDb - predictedDb) : link.LossDb - predictedDb,
            -ClipSigmas * SigmaDb,
            ClipSigmas * SigmaDb
        );

    /// <summary>Counts a residual towards the next <see cref="Step"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddResidual(in StoredLink link, float predictedDb, float residualDb)
    {
        // Of a censored link only the expected square is known: σ² + bound x expected excess.
        float limit = ClipSigmas * SigmaDb;
        _squares += link.Censored
            ? Math.Min(SigmaDb * SigmaDb + (link.LossDb - predictedDb) * residualDb, limit * limit)
            : residualDb * residualDb;
        _links++;
    }

    public void Step()
    {
        float measuredDb = MathF.Sqrt(Math.Max(_squares, 0) / Math.Max(_links, 1)) / ClippedNormalRms;
        SigmaDb = Math.Clamp(float.Lerp(SigmaDb, measuredDb, 0.2f), LeastSigmaDb, 100);
        _squares = 0;
        _links = 0;
    }

    /// <summary>
    /// The mean of the noise given that it exceeds a bound: σ φ(t) / (1 - Φ(t)) with t = bound / σ, which is also the
    /// gradient of the censored likelihood. softplus(a t + b) / c matches that ratio to 0.05 up to where it is clipped.
    /// </summary>
    private float ExpectedExcess(float boundDb) =>
        SigmaDb * MathF.Log(1 + MathF.Exp(Math.Min(1.55f * boundDb / SigmaDb + 1.12f, 20))) / 1.765f;
}
