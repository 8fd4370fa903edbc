using Slf.Core.Geometry;
using Slf.Core.Simulation;

namespace Slf.Testing;

/// <summary>
/// Invented messages in the shapes that Vanetza-NAP publishes, cut down to what matters and a little that does not.
/// </summary>
internal static class VanetzaMessages
{
    public const int Car = 5;
    public const int RoadsideUnit = 15;

    /// <summary>A CAM or VAM from version 1.4 on, and <c>cam_full</c> before it.</summary>
    public static string Nested(
        int station,
        GeoPoint at,
        double rssi,
        int receiver,
        double time,
        string kind = "cam",
        int confidence = 4095,
        int receiverType = Car,
        double speed = 16383,
        double heading = 3601,
        string path = "[]"
    ) =>
        $$$"""
            {"timestamp":{{{time}}},"rssi":{{{rssi}}},"stationID":{{{station}}},
            "receiverID":{{{receiver}}},"receiverType":{{{receiverType}}},"packet_size":95,
            "fields":{"header":{"protocolVersion":2,"stationId":{{{station}}} },
            "{{{kind}}}":{"generationDeltaTime":1,"{{{kind}}}Parameters":{"basicContainer":{
            "stationType":{{{(station == receiver ? receiverType : Car)}}},
            "referencePosition":{"latitude":{{{at.Latitude}}},"longitude":{{{at.Longitude}}},
            "positionConfidenceEllipse":{"semiMajorAxisLength":{{{confidence}}} } } },
            "highFrequencyContainer":{"basicVehicleContainerHighFrequency":{
            "heading":{"headingValue":{{{heading}}} },"speed":{"speedValue":{{{speed}}} } } },
            "lowFrequencyContainer":{"basicVehicleContainerLowFrequency":{"pathHistory":{{{path}}} } } } } } }
            """.ReplaceLineEndings("");

    /// <summary>A CAM up to version 1.3.3.</summary>
    public static string Flat(
        int station,
        GeoPoint at,
        double rssi,
        int receiver,
        double time,
        double speed = 16383,
        double heading = 3601
    ) =>
        $$"""
            {"timestamp":{{time}},"rssi":{{rssi}},"stationID":{{station}},"stationType":5,
            "receiverID":{{receiver}},"receiverType":5,
            "latitude":{{at.Latitude}},"longitude":{{at.Longitude}},"semiMajorConf":4095,
            "speed":{{speed}},"heading":{{heading}} }
            """.ReplaceLineEndings("");

    public static string Own(int station, GeoPoint at, double time, int type = Car) =>
        Nested(station, at, -255, station, time, receiverType: type);

    /// <summary>
    /// What <c>mosquitto_sub -v</c> prints when each receiver sends its own CAM just before it hears a packet. RSSI
    /// comes in whole dB.
    /// </summary>
    public static IEnumerable<string> Capture(IEnumerable<SimulatedReport> reports) =>
        reports.SelectMany(report =>
            (string[])
                [
                    $"obu{report.RxId}/vanetza/own/cam {Own(report.RxId, report.Rx, report.TimeSeconds - 0.005)}",
                    $"obu{report.RxId}/vanetza/out/cam "
                        + Nested(report.TxId, report.Tx, Math.Round(report.PowerDbm), report.RxId, report.TimeSeconds),
                ]
        );
}
