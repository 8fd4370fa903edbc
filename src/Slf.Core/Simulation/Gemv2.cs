using System.Numerics;
using MathNet.Numerics.Distributions;

namespace Slf.Core.Simulation;

/// <summary>
/// Path loss between two cars at 5.89 GHz by GEMV2's rules: two rays in line of sight, and a log-distance law behind
/// buildings, each with its own fading. GEMV2's reflections, diffraction, foliage and other vehicles are left out.
/// </summary>
internal static class Gemv2
{
    public const double WavelengthMetres = 0.0509;
    public const double BlockedExponent = 2.9;

    private const double AntennaMetres = 1.5;
    private const double RoadPermittivity = 1.003;
    private const double ClearFadingDb = 3.3;
    private const double BlockedFadingDb = 6.8;

    public static double FreeSpaceDb(double metres) => 20 * Math.Log10(4 * Math.PI * metres / WavelengthMetres);

    public static double LossDb(double metres, bool inSight, Random random)
    {
        if (inSight)
        {
            return Normal.Sample(random, TwoRayDb(metres), ClearFadingDb);
        }

        double meanDb = FreeSpaceDb(1) + 10 * BlockedExponent * Math.Log10(metres);
        return Normal.Sample(random, meanDb, BlockedFadingDb);
    }

    /// <summary>The direct ray and the one off the road, vertically polarised.</summary>
    private static double TwoRayDb(double metres)
    {
        double bounced = double.Hypot(metres, 2 * AntennaMetres);
        double sine = 2 * AntennaMetres / bounced;
        double root = Math.Sqrt(RoadPermittivity - (1 - sine * sine));
        double reflection = (root - RoadPermittivity * sine) / (root + RoadPermittivity * sine);
        double phase = 2 * Math.PI * (bounced - metres) / WavelengthMetres;
        Complex sum = 1 - Complex.FromPolarCoordinates(reflection * metres / bounced, phase);
        return FreeSpaceDb(metres) - 20 * Math.Log10(sum.Magnitude);
    }
}
