using Slf.Core.Geometry;
using Slf.Core.Reports;

namespace Slf.Edge.Unit.Intake;

/// <summary>
/// A report without its path, in 56 bytes for 104, which takes 3 MB off a full queue. Positions are kept to 1e-7
/// degrees, as in a CAM, and speed and heading to a part in 2,000.
/// </summary>
internal readonly struct PackedReport(in Report report)
{
    private const double StepsPerDegree = 1e7;

    private readonly RadioId _txRadio = report.TxRadio;
    private readonly RadioId _rxRadio = report.RxRadio;
    private readonly double _timeSeconds = report.TimeSeconds;
    private readonly int _txLatitude = ToSteps(report.Tx.Latitude);
    private readonly int _txLongitude = ToSteps(report.Tx.Longitude);
    private readonly int _rxLatitude = ToSteps(report.Rx.Latitude);
    private readonly int _rxLongitude = ToSteps(report.Rx.Longitude);
    private readonly float _lossDb = report.LossDb;
    private readonly float _txPowerDbm = report.TxPowerDbm;
    private readonly Half _txSpeedMps = (Half)report.TxSpeedMps;
    private readonly Half _txHeadingDeg = (Half)report.TxHeadingDeg;
    private readonly bool _isCensored = report.Censored;
    private readonly bool _mayBeRunningMean = report.MayBeRunningMean;
    private readonly bool _followsDrop = report.FollowsDrop;

    public bool HasPath { get; } = !report.TxPath.IsEmpty;

    public Report Unpack(in PathHistory path)
    {
        var tx = new GeoPoint(_txLatitude / StepsPerDegree, _txLongitude / StepsPerDegree);
        var rx = new GeoPoint(_rxLatitude / StepsPerDegree, _rxLongitude / StepsPerDegree);
        return new Report(tx, rx, _lossDb, _isCensored, _txRadio, _rxRadio, _timeSeconds)
        {
            TxPowerDbm = _txPowerDbm,
            TxSpeedMps = (float)_txSpeedMps,
            TxHeadingDeg = (float)_txHeadingDeg,
            TxPath = path,
            MayBeRunningMean = _mayBeRunningMean,
            FollowsDrop = _followsDrop,
        };
    }

    private static int ToSteps(double degrees) => (int)Math.Round(degrees * StepsPerDegree);
}
