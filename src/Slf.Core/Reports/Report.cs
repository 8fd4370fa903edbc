using Slf.Core.Geometry;

namespace Slf.Core.Reports;

/// <summary>One checked measurement of a link.</summary>
/// <param name="Tx">Where the packet was sent.</param>
/// <param name="Rx">Where it was received, or missed.</param>
/// <param name="LossDb">The path loss or, if <paramref name="Censored"/>, the least that it can have been.</param>
/// <param name="Censored">The packet was sent and not heard.</param>
/// <param name="TxRadio">The sender, if the report names one.</param>
/// <param name="RxRadio">The receiver, if the report names one.</param>
/// <param name="TimeSeconds">Unix time, or NaN. LearnerFactory ignore it: a unit's clock cannot be trusted.</param>
internal readonly record struct Report(
    GeoPoint Tx,
    GeoPoint Rx,
    float LossDb,
    bool Censored = false,
    RadioId TxRadio = default,
    RadioId RxRadio = default,
    double TimeSeconds = double.NaN
)
{
    public bool LiesIn(Site site) => site.Contains(Tx, Rx);
}
