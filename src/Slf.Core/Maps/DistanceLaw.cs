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

    public static double LogDistance(double metres) => Math.Log10(Math.Max(metres, 1));

    public double LossDb(double metres) => Pl0Db + 10 * Exponent * LogDistance(metres);
}
