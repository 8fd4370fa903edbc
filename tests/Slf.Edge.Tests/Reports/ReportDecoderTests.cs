using System.Text;
using Slf.Core.Geometry;
using Slf.Core.Reports;
using Slf.Core.Simulation;
using Slf.Edge.Input.Decoding;

namespace Slf.Edge.Tests.Reports;

public sealed class ReportDecoderTests
{
    private const string Ends = "\"tx_lat\":48.137,\"tx_lon\":11.575,\"rx_lat\":48.138,\"rx_lon\":11.576";
    private const string Good = "{" + Ends + ",\"rssi_dbm\":-78.5}";

    [Theory]
    [InlineData("\"rssi_dbm\":-78.5", 101.5, false)]
    [InlineData("\"rssi_dbm\":-78.5,\"tx_power_dbm\":5", 83.5, false, 5)]
    [InlineData("\"path_loss_db\":90,\"rssi_dbm\":-78.5", 90, false)]
    [InlineData("\"below_dbm\":-95,\"rssi_dbm\":null", 118, true)]
    [InlineData("\"rssi_dbm\":-78.5,\"other\":{\"rssi_dbm\":-1,\"list\":[1,{}]}", 101.5, false)]
    public void Each_kind_of_measurement_becomes_a_loss(
        string members,
        float lossDb,
        bool censored,
        float txPowerDbm = 23
    ) =>
        Assert.Equal(
            [new Report(new(48.137, 11.575), new(48.138, 11.576), lossDb, censored) { TxPowerDbm = txPowerDbm }],
            new Decoded().Add($"{{{Ends},{members}}}").Reports
        );

    [Fact]
    public void Metres_count_from_the_site_whose_centre_is_the_default_receiver()
    {
        Report report = Assert.Single(
            new Decoded("site = 48,11\n[reports]\ntx_power_dbm = 10")
                .Add("""{"tx_x":30,"tx_y":-40,"rssi_dbm":-70}""")
                .Reports
        );
        Assert.Equal((new GeoPoint(48, 11), 80f), (report.Rx, report.LossDb));
        Assert.Equal(47.999641, report.Tx.Latitude, 6);
        Assert.Equal(11.000403, report.Tx.Longitude, 6);
    }

    [Theory]
    [InlineData("{\"tx_lat\":48.137,", "malformed")]
    [InlineData("{\"tx_lat:48.137}", "malformed")]
    [InlineData("17", "malformed")]
    [InlineData("{" + Ends + ",\"rssi_dbm\":NaN}", "not_a_number")]
    [InlineData("{" + Ends + ",\"rssi_dbm\":1e999}", "not_a_number")]
    [InlineData("{" + Ends + ",\"rssi_dbm\":true}", "not_a_number")]
    [InlineData("{" + Ends + "}", "missing_field")]
    [InlineData("{\"tx_lat\":48.137,\"rssi_dbm\":-70}", "missing_field")]
    [InlineData("{\"tx_lat\":98.137,\"tx_lon\":11.575,\"rssi_dbm\":-70}", "bad_position")]
    [InlineData("{\"tx_lat\":48.137,\"tx_lon\":11.575,\"rssi_dbm\":-70}", "no_receiver_position")]
    [InlineData("{" + Ends + ",\"rssi_dbm\":113,\"tx_id\":\"secret\"}", "bad_power")]
    [InlineData("{" + Ends + ",\"path_loss_db\":-3}", "bad_power")]
    public void A_bad_report_is_counted_once_without_its_content_and_costs_no_good_one(string bad, string reason)
    {
        foreach (string payload in (string[])[$"[{Good},{bad},{Good}]", $"{Good}\n{bad}\n{Good}"])
        {
            Decoded decoded = new Decoded().Add(payload);
            Assert.Equal(2, decoded.Reports.Count);
            Assert.Equal([reason], decoded.Reasons);
            Assert.DoesNotMatch(@"\.137|\.575|secret", decoded.Rejections[0].Detail);
        }
    }

    [Fact]
    public void Payloads_beyond_the_limits_are_refused()
    {
        Assert.Equal(["too_large"], new Decoded().Add(Good.PadRight(ReportDecoder.MaxPayloadBytes + 1)).Reasons);
        Assert.Equal(["malformed"], new Decoded().Add(string.Concat(Enumerable.Repeat("{\"a\":", 100_000))).Reasons);
        Assert.Equal(["malformed"], new Decoded().Add("").Reasons);
    }

    [Fact]
    public void The_documented_mapping_reads_another_stack()
    {
        const string Settings = """
            site = 48.1372,11.5754

            [reports]
            topics = obu/+/rx

            [mapping]
            tx_lat = cam.position.lat * 1e-7
            tx_lon = cam.position.lon * 1e-7
            rssi_dbm = radio.antennas[0].rcpi * 0.5 - 110
            tx_id = cam.station
            """;
        const string Message =
            """{"cam":{"station":1207,"position":{"lat":481379000,"lon":115766100}}"""
            + ""","radio":{"antennas":[{"rcpi":63},{"rcpi":58}]}}""";
        string page = File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "docs", "reports.md"));
        Assert.Contains(Settings, page);
        Assert.Contains(Message, page);
        Report report = Assert.Single(new Decoded(Settings).Add(Message).Reports);
        Assert.Equal((101.5f, RadioId.Of("1207")), (report.LossDb, report.TxRadio));
        Assert.InRange(report.Tx.DistanceMetres(new GeoPoint(48.1379, 11.57661)), 0, 0.001);
    }

    [Fact]
    public void Good_reports_are_decoded_exactly_and_without_allocation()
    {
        SimulatedReport[] sent = [.. SampleMaps.Town().Take(200)];
        byte[] payload = Encoding.UTF8.GetBytes($"[{string.Join(',', sent.Select(report => report.ToJson()))}]");
        var decoded = new Decoded();
        decoded.Decoder.Decode("t", payload, decoded);
        Assert.Equal(sent.Select(report => report.ToReport()), decoded.Reports);
        decoded.Reports.Clear();
        long before = GC.GetAllocatedBytesForCurrentThread();
        decoded.Decoder.Decode("t", payload, decoded);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, sent.Length);
    }
}
