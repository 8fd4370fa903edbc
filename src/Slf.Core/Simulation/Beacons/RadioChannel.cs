using System.Numerics;
using MathNet.Numerics.Distributions;

namespace Slf.Core.Simulation.Beacons;

/// <summary>
/// The loss from a car to a receiver of some height, without fading or gains: <see cref="Propagation"/>, the ground's
/// reflection, and shadowing. One thread at a time may use it.
/// </summary>
internal sealed class RadioChannel
{
    public const double CarHeightMetres = 1.5;

    /// <summary>Kerbs and cambers raise the ground that reflects by this much.</summary>
    private const double GroundMetres = 0.3;

    private const float CarOverRoofsDb = 48;

    /// <summary>A higher antenna loses less over the roofs.</summary>
    private const float OverRoofsDbPerMetre = 1;

    /// <summary>See <see cref="Propagation.CornerSpread"/>.</summary>
    private const float CornerSpread = 1.5f;

    /// <summary>Shadowing changes over about this distance.</summary>
    private const double ShadowingMetres = 15;

    /// <summary>More waves make the shadowing more nearly Gaussian, and take longer to sum.</summary>
    private const int WaveCount = 24;

    private readonly Propagation _propagation;
    private readonly (Vector4 Slope, float Phase)[] _waves = new (Vector4, float)[WaveCount];
    private readonly double _waveDb;

    public RadioChannel(Obstacles obstacles, RoadNetwork roads, double shadowingSigmaDb, Random random)
    {
        _propagation = new Propagation(obstacles, roads) { CornerSpread = CornerSpread };

        // A link sums two cosines of each wave, and a cosine's variance is a half.
        _waveDb = shadowingSigmaDb / Math.Sqrt(WaveCount);
        float AnySlope() => (float)Normal.Sample(random, 0, 1 / ShadowingMetres);
        for (int i = 0; i < WaveCount; i++)
        {
            // Half of the waves belong to one end's place, and half to the two places together.
            Vector2 otherEnd = i % 2 == 0 ? default : new Vector2(AnySlope(), AnySlope());
            _waves[i] = (new Vector4(otherEnd, AnySlope(), AnySlope()), MathF.Tau * random.NextSingle());
        }
    }

    public double LossDb(Vector2 tx, Vector2 rx, double rxHeightMetres)
    {
        double higherMetres = rxHeightMetres - CarHeightMetres;
        float overRoofsDb = CarOverRoofsDb - OverRoofsDbPerMetre * (float)higherMetres;
        double metres = Math.Max(Vector2.Distance(tx, rx), 1);
        double slantDb = 20 * Math.Log10(double.Hypot(metres, higherMetres) / metres);

        // Beyond the breakpoint the ray off the ground cancels the direct one, which costs 20 dB more a decade.
        double breakpointMetres =
            4 * (CarHeightMetres - GroundMetres) * (rxHeightMetres - GroundMetres) / Gemv2.WavelengthMetres;
        double groundDb = 20 * Math.Log10(Math.Max(metres / breakpointMetres, 1));
        return _propagation.LossDb(tx, rx, overRoofsDb) + slantDb + groundDb + ShadowingDb(tx, rx);
    }

    /// <summary>The same in both directions.</summary>
    private double ShadowingDb(Vector2 tx, Vector2 rx)
    {
        var forth = new Vector4(tx, rx.X, rx.Y);
        var back = new Vector4(rx, tx.X, tx.Y);
        double sum = 0;
        foreach ((Vector4 slope, float phase) in _waves)
        {
            sum += MathF.Cos(Vector4.Dot(slope, forth) + phase) + MathF.Cos(Vector4.Dot(slope, back) + phase);
        }

        return _waveDb * sum;
    }
}
