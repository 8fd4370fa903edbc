namespace Slf.Core.Maps;

/// <summary>
/// loss = pl0 + 10 δ log10(d), with d in metres and at least 1, and the scatter of real links about it.
/// </summary>
internal readonly record struct DistanceLaw(double Pl0Db, double Exponent, double SigmaDb)
{
    /// <summary>
    /// Free space at 1 m and 5.9 GHz, and a town's usual exponent: what is assumed before any report.
    /// </summary>
    public static readonly DistanceLaw Prior = new(47.9, 2.7, 15);

    /// <summary>
    /// Between vehicles in a town at 5.9 GHz, with the links that are not heard: a short link is mostly in sight, and a
    /// long one mostly behind buildings. It stands in where a fit to the heard links alone would promise too much.
    /// </summary>
    public static readonly DistanceLaw Town = new(22, 4.7, 12);

    public static double LogDistance(double metres) => Math.Log10(Math.Max(metres, 1));

    public double LossDb(double metres) => Pl0Db + 10 * Exponent * LogDistance(metres);
}
