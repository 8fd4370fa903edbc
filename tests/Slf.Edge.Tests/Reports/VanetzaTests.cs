using Microsoft.Extensions.Time.Testing;
using Slf.Core.Geometry;
using Slf.Core.Reports;
using Slf.Edge.Input.Logs;
using Slf.Edge.Input.Reports;
using Slf.Edge.Settings;
using static Slf.Testing.VanetzaMessages;

namespace Slf.Edge.Tests.Reports;

public sealed class VanetzaTests
{
    private const string Heard = "vanetza/out/cam";

    private static readonly GeoPoint Antenna = new(48, 11);
    private static readonly GeoPoint Sender = new(48.001, 11.001);
    private static readonly GeoPoint Bus = new(48.002, 11.002);
    private static readonly GeoPoint Taxi = new(48.003, 11.003);

    private readonly FakeTimeProvider _time = new();
    private readonly Decoded _decoded;

    public VanetzaTests() => _decoded = new Decoded("site = 48,11\nvanetza = vanetza/out/cam, +/vanetza/out/+", _time);

    [Fact]
    public void Flat_and_nested_CAMs_and_VAMs_are_links_to_the_antenna()
    {
        _decoded
            .Add(Flat(7, Sender, -80, 1, 100), Heard)
            .Add(Nested(7, Sender, -80, 1, 101), Heard)
            .Add(Nested(7, Sender, -80, 1, 102, "vam"), "vanetza/out/vam")
            .Add(Flat(7, new GeoPoint(480010000, 110010000), -80, 1, 103), Heard);
        Assert.Equal(
            Enumerable
                .Range(100, 4)
                .Select(time => new Report(Sender, Antenna, 103, false, RadioId.Of("7"), RadioId.Of("1"), time)),
            _decoded.Reports
        );
    }

    [Theory]
    [InlineData(900000001.0, 1800000001.0, -80, 4095, "position_unavailable")]
    [InlineData(90.0000001, 180.0000001, -80, 4095, "position_unavailable")]
    [InlineData(48.001, 1800000001.0, -80, 4095, "position_unavailable")]
    [InlineData(0, 0, -80, 4095, "position_unavailable")]
    [InlineData(40, -8, -80, 4095, "position_unavailable")]
    [InlineData(48.001, 11.001, -80, 4094, "position_unavailable")]
    [InlineData(48.001, 11.001, -255, 4095, "rssi_unavailable")]
    [InlineData(48.001, 11.001, 9, 4095, "implausible_rssi")]
    [InlineData(48.001, 11.001, 113, 4095, "implausible_rssi")]
    public void Sentinels_are_counted_by_reason(
        double latitude,
        double longitude,
        double rssi,
        int confidence,
        string reason
    )
    {
        Assert.Equal(
            [reason],
            _decoded
                .Add(Nested(7, new GeoPoint(latitude, longitude), rssi, 1, 100, confidence: confidence), Heard)
                .Reasons
        );
        Assert.Empty(_decoded.Reports);
    }

    [Fact]
    public void A_packet_on_both_cam_and_cam_full_is_learned_once()
    {
        _decoded
            .Add(Flat(7, Sender, -80, 1, 100), Heard)
            .Add(Nested(7, Sender, -80, 1, 100), "vanetza/out/cam_full")
            .Add(Flat(7, Sender, -80, 1, 100.1), Heard);
        Assert.Equal(["duplicate"], _decoded.Reasons);
        Assert.Equal(2, _decoded.Reports.Count);
    }

    [Fact]
    public void Forwarded_kinds_of_message_are_not_learned() =>
        Assert.Equal(
            ["unsupported_message"],
            _decoded.Add(Nested(7, Sender, -80, 1, 100, "denm"), "vanetza/out/denm").Reasons
        );

    [Fact]
    public void A_vehicle_receives_where_its_own_fresh_CAM_was()
    {
        _decoded
            .Add(Nested(7, Sender, -80, 1, 99), $"bus/{Heard}")
            .Add(Own(1, Bus, 100), "bus/vanetza/own/cam")
            .Add(Own(2, Taxi, 100), "taxi/vanetza/own/cam")
            .Add(Nested(7, Sender, -80, 1, 100.5), $"bus/{Heard}")
            .Add(Nested(7, Sender, -80, 2, 100.5), $"taxi/{Heard}")
            .Add(Nested(7, Sender, -80, 1, 103), $"bus/{Heard}")
            .Add(Own(2, new GeoPoint(900000001, 1800000001), 101), "taxi/vanetza/own/cam")
            .Add(Nested(7, Sender, -80, 2, 101), $"taxi/{Heard}");
        Assert.Equal([Bus, Taxi], _decoded.Reports.Select(report => report.Rx));
        Assert.Equal(["no_receiver_position", "stale_position", "position_unavailable"], _decoded.Reasons);
    }

    [Fact]
    public void A_roadside_unit_never_goes_stale()
    {
        _decoded
            .Add(Own(1, Bus, 100, RoadsideUnit), "rsu/vanetza/own/cam")
            .Add(Nested(7, Sender, -80, 1, 5000), $"rsu/{Heard}");
        Assert.Equal(Bus, Assert.Single(_decoded.Reports).Rx);
    }

    [Fact]
    public void Without_timestamps_positions_age_by_their_arrival()
    {
        string heard = Nested(7, Sender, -80, 1, 0).Replace("\"timestamp\":0,", "");
        _decoded.Add(Own(1, Bus, 100), "bus/vanetza/own/cam").Add(heard, $"bus/{Heard}");
        _time.Advance(TimeSpan.FromSeconds(3));
        Assert.Equal(["stale_position"], _decoded.Add(heard, $"bus/{Heard}").Reasons);
        Assert.Single(_decoded.Reports);
    }

    [Fact]
    public void A_filter_on_heard_messages_brings_the_own_CAMs_too() =>
        Assert.Equal(
            ["+/vanetza/out/cam", "+/vanetza/own/cam"],
            ReportSettings.Read(SettingValues.Parse("vanetza = +/vanetza/out/cam")).TopicFilters
        );

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_capture_gives_the_links_that_were_sent(bool withTopics)
    {
        using var folder = new TempFolder();
        IEnumerable<string> lines = Capture(SampleMaps.Town().Take(300))
            .Select(line => withTopics ? line : line[line.IndexOf('{')..]);
        Report[] read =
        [
            .. ReportLog.Read(folder.Write("capture.txt", string.Join('\n', lines)), new ReportSettings(), Assert.Fail),
        ];
        Assert.Equal(
            SampleMaps.Town().Take(300).Select(sent => (sent.Tx, sent.Rx, (float)(23 - Math.Round(sent.PowerDbm)))),
            read.Select(report => (report.Tx, report.Rx, report.LossDb))
        );
    }
}
