using System.Globalization;
using Slf.Core.Geometry;
using Slf.Core.Reports;

namespace Slf.Core.Simulation.Beacons;

/// <summary>A packet as it was sent, heard or not, to score a map on.</summary>
/// <param name="Tx">The sender's position, with GNSS error.</param>
/// <param name="Rx">The receiver's position, with GNSS error if it is a vehicle.</param>
/// <param name="PowerDbm">The power that arrived, also if it was too weak to hear.</param>
/// <param name="TxPowerDbm">The power sent.</param>
/// <param name="SensitivityDbm">The receiver's floor.</param>
/// <param name="RxName">The mast's name, or empty for a vehicle.</param>
internal readonly record struct TestLink(
    GeoPoint Tx,
    GeoPoint Rx,
    double PowerDbm,
    double TxPowerDbm,
    double SensitivityDbm,
    string RxName
)
{
    public const string CsvHeader = "tx_lat,tx_lon,rx_lat,rx_lon,rssi_dbm,below_dbm,tx_power_dbm,rx_id";

    public bool Heard => PowerDbm >= SensitivityDbm;

    public RadioId RxRadio => RadioId.Of(RxName);

    public string ToCsv()
    {
        double? rssiDbm = Heard ? PowerDbm : null;
        double? belowDbm = Heard ? null : SensitivityDbm;
        return string.Create(
            CultureInfo.InvariantCulture,
            $"{Tx.Latitude:F7},{Tx.Longitude:F7},{Rx.Latitude:F7},{Rx.Longitude:F7},"
                + $"{rssiDbm},{belowDbm},{TxPowerDbm},{RxName}"
        );
    }
}
