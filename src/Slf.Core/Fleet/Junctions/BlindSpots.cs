using Slf.Core.Geometry;
using Slf.Core.Maps;

namespace Slf.Core.Fleet.Junctions;

/// <summary>The vehicles that a junction is judged for.</summary>
/// <param name="SpeedKmh">The speed of both.</param>
/// <param name="TxPowerDbm">The power that they send at.</param>
/// <param name="SensitivityDbm">The weakest power that they hear.</param>
/// <param name="LeastProbability">They hear each other where a packet's chance is at least this.</param>
internal sealed record Encounter(double SpeedKmh, double TxPowerDbm, double SensitivityDbm, double LeastProbability)
{
    /// <summary>
    /// The design values of AASHTO's stopping sight distance, which most drivers better on a wet road.
    /// </summary>
    private const double ReactionSeconds = 2.5;

    private const double BrakingMetresPerSecondSquared = 3.4;
    private const double KmhPerMetrePerSecond = 3.6;

    public double StoppingMetres
    {
        get
        {
            double speed = SpeedKmh / KmhPerMetrePerSecond;
            return speed * ReactionSeconds + speed * speed / (2 * BrakingMetresPerSecondSquared);
        }
    }

    /// <summary>The inverse of <see cref="StoppingMetres"/>.</summary>
    public static double SpeedKmhToStopIn(double metres)
    {
        double lost = BrakingMetresPerSecondSquared * ReactionSeconds;
        return KmhPerMetrePerSecond * (Math.Sqrt(lost * lost + 2 * BrakingMetresPerSecondSquared * metres) - lost);
    }
}

internal enum Verdict
{
    /// <summary>They hear each other at the stopping distance.</summary>
    Clear,

    /// <summary>They do not.</summary>
    Blind,

    /// <summary>They hear each other as far as the approaches are known, which is less than they need.</summary>
    Unknown,
}

/// <summary>Two approaches, with a vehicle on each that is as far from the junction as the other.</summary>
/// <param name="First">One approach.</param>
/// <param name="Second">The other.</param>
/// <param name="Verdict">Whether they are warned in time.</param>
/// <param name="JudgedMetres">The stopping distance or, if less, how far both approaches are known.</param>
/// <param name="ProbabilityHeard">A packet's chance at that distance.</param>
/// <param name="WarningMetres">How far from the junction they first hear each other, at most that distance.</param>
internal sealed record ApproachPair(
    Approach First,
    Approach Second,
    Verdict Verdict,
    double JudgedMetres,
    double ProbabilityHeard,
    double WarningMetres
);

/// <summary>Judges whether two vehicles that would meet at a junction hear each other in time to stop.</summary>
internal static class BlindSpots
{
    /// <summary>Half a pixel: finer steps add no detail.</summary>
    private const double StepMetres = 2;

    /// <summary>Every pair of a junction's approaches.</summary>
    public static IEnumerable<ApproachPair> Judge(FleetMap fleet, Junction junction, Encounter encounter) =>
        junction.Approaches.SelectMany(
            (first, i) => junction.Approaches.Skip(i + 1).Select(second => Judge(fleet, first, second, encounter))
        );

    private static ApproachPair Judge(FleetMap fleet, Approach first, Approach second, Encounter encounter)
    {
        double ChanceAt(double metres)
        {
            Prediction link = fleet.Predict(first.At(metres), second.At(metres));
            return link.ProbabilityHeard(encounter.TxPowerDbm, encounter.SensitivityDbm);
        }

        bool IsOnMap(GeoPoint point) => point.IsValid && fleet.Near(point).Count > 0;
        double judgedMetres = Math.Min(encounter.StoppingMetres, Math.Min(first.LengthMetres, second.LengthMetres));
        while (judgedMetres > 0 && !(IsOnMap(first.At(judgedMetres)) && IsOnMap(second.At(judgedMetres))))
        {
            judgedMetres = Math.Max(judgedMetres - StepMetres, 0);
        }

        double warningMetres = judgedMetres;
        while (warningMetres > 0 && ChanceAt(warningMetres) < encounter.LeastProbability)
        {
            warningMetres = Math.Max(warningMetres - StepMetres, 0);
        }

        Verdict verdict = judgedMetres < encounter.StoppingMetres ? Verdict.Unknown : Verdict.Clear;
        if (warningMetres < judgedMetres)
        {
            verdict = Verdict.Blind;
        }

        return new ApproachPair(first, second, verdict, judgedMetres, ChanceAt(judgedMetres), warningMetres);
    }
}
