using System.Globalization;
using Slf.Core.Geometry;
using Slf.Core.Reports;

namespace Slf.Core.Simulation;

/// <summary>One packet as its receiver would report it.</summary>
/// <param name="Tx">The sender's position, with GNSS error.</param>
/// <param name="Rx">The receiver's position, with GNSS error.</param>
/// <param name="PowerDbm">The power received or, if not <paramref name="Heard"/>, the receiver's sensitivity.</param>
/// <param name="Heard">False if the packet arrived too weak.</param>
/// <param name="TxPowerDbm">The power sent.</param>
/// <param name="TxId">The sender's number, from 1.</param>
/// <param name="RxId">The receiver's number; 0 is the roadside unit.</param>
/// <param name="TimeSeconds">Unix time.</param>
/// <param name="TrueLossDb">The loss between the true positions, without fading or radio gains.</param>
internal readonly record struct SimulatedReport(
    GeoPoint Tx,
    GeoPoint Rx,
    double PowerDbm,
    bool Heard,
    double TxPowerDbm,
    int TxId,
    int RxId,
    double TimeSeconds,
    double TrueLossDb
)
{
    /// <summary>The columns of <see cref="ToCsv"/>.</summary>
    public static string CsvHeader(bool withUnheard = false) =>
        $"tx_lat,tx_lon,rx_lat,rx_lon,rssi_dbm,{(withUnheard ? "below_dbm," : "")}tx_power_dbm,tx_id,rx_id,time";

    /// <summary>What a decoder makes of <see cref="ToJson"/>.</summary>
    public Report ToReport() =>
        new(Tx, Rx, (float)(TxPowerDbm - PowerDbm), !Heard, Radio(TxId), Radio(RxId), TimeSeconds);

    public string ToJson()
    {
        string powerName = Heard ? "rssi_dbm" : "below_dbm";
        return string.Create(
            CultureInfo.InvariantCulture,
            $"{{\"tx_lat\":{Tx.Latitude},\"tx_lon\":{Tx.Longitude},"
                + $"\"rx_lat\":{Rx.Latitude},\"rx_lon\":{Rx.Longitude},"
                + $"\"{powerName}\":{PowerDbm},\"tx_power_dbm\":{TxPowerDbm},"
                + $"\"tx_id\":\"v{TxId}\",\"rx_id\":\"v{RxId}\",\"time\":{TimeSeconds}}}"
        );
    }

    public string ToCsv(bool withUnheard = false)
    {
        // The power goes under rssi_dbm or below_dbm, and the other column stays empty.
        string emptyRssi = Heard ? "" : ",";
        string emptyBelow = Heard && withUnheard ? "," : "";
        return string.Create(
            CultureInfo.InvariantCulture,
            $"{Tx.Latitude:F7},{Tx.Longitude:F7},{Rx.Latitude:F7},{Rx.Longitude:F7},"
                + $"{emptyRssi}{PowerDbm}{emptyBelow},{TxPowerDbm},v{TxId},v{RxId},{TimeSeconds}"
        );
    }

    private static RadioId Radio(int id) => RadioId.Of(string.Create(CultureInfo.InvariantCulture, $"v{id}"));
}
