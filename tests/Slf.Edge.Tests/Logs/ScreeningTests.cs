using System.Text;
using MathNet.Numerics.Distributions;

namespace Slf.Edge.Tests.Logs;

/// <summary>
/// Values that cannot be measurements are stopped, in files and in the daemon, and real ones are not.
/// </summary>
public sealed class ScreeningTests
{
    private const string Site = "site = 52.1,5.1";

    [Theory]
    [InlineData(-200, 60, 5)]
    [InlineData(-128, 60, 5)]
    [InlineData(-111, 400, 20)]
    [InlineData(-100, 400, 4)]
    [InlineData(-100, 6000, 50)]
    [InlineData(-1, 400, 10)]
    [InlineData(0, 60, 5)]
    [InlineData(0, 60, 60)]
    [InlineData(-200, 60, 60)]
    public void A_placeholder_is_counted_and_named_and_every_other_row_is_kept(int placeholder, int count, int oneIn)
    {
        Row[] drive = Drive(count);
        ReadLog log = ReadLog.Of(Csv(Spoil(drive, placeholder, row => row % oneIn == 3)), Site);
        Assert.Equal(drive.Where((_, row) => row % oneIn != 3).Select(row => (float)row.Dbm), Powers(log));
        Assert.Contains($"line 5: rssi_dbm is {placeholder}, ", log.Warnings);
        Assert.Contains($"({count / oneIn} implausible_rssi)", log.Warnings);
    }

    [Theory]
    [InlineData(-200)]
    [InlineData(-110)]
    [InlineData(0)]
    public void A_placeholder_may_fill_most_of_a_log(int placeholder)
    {
        Row[] drive = Drive(600);
        ReadLog log = ReadLog.Of(Csv(Spoil(drive, placeholder, row => row % 5 != 4)), Site);
        Assert.Equal(drive.Where((_, row) => row % 5 == 4).Select(row => (float)row.Dbm), Powers(log));
    }

    [Theory]
    [InlineData(-110)]
    [InlineData(-1)]
    public void A_placeholder_is_found_where_sorting_has_put_thousands_of_it_together(int placeholder)
    {
        Row[] rows = Spoil(Drive(12_000), placeholder, row => row % 3 == 0);
        foreach (IEnumerable<Row> sorted in new[] { rows.OrderBy(row => row.Dbm), rows.OrderBy(row => -row.Dbm) })
        {
            float[] powers = Powers(ReadLog.Of(Csv(sorted), Site));
            Assert.Equal((8000, 0), (powers.Length, powers.Count(placeholder)));
        }
    }

    [Theory]
    [InlineData(-200, 0)]
    [InlineData(0, 0)]
    [InlineData(-105, 4)]
    public void The_daemon_stops_a_placeholder_once_it_has_recurred(int placeholder, int mostLearned)
    {
        Row[] rows = Spoil(Drive(1000), placeholder, row => row > 30 && row % 10 == 0);
        Decoded decoded = new Decoded(Site).Add(Json(rows));
        Assert.InRange(decoded.Reports.Count(report => report.RxPowerDbm == placeholder), 0, mostLearned);
        Assert.Equal(904, decoded.Reports.Count(report => report.RxPowerDbm != placeholder));
        Assert.Equal(["implausible_rssi"], decoded.Reasons.Distinct());
    }

    [Theory]
    [InlineData("index", "HEADING * 2 - 113")]
    [InlineData("watts", "HEADING in W")]
    [InlineData("zeros", "map rssi_dbm to a column that has one")]
    [InlineData("snr", "SNR")]
    [InlineData("half dB", "HEADING * 0.5")]
    public void A_log_that_no_radio_could_give_is_refused_with_its_likely_cause(string kind, string advice)
    {
        double Written(double dbm) =>
            kind switch
            {
                "index" => Math.Round((dbm + 113) / 2),
                "watts" => Math.Pow(10, dbm / 10 - 3),
                "snr" => dbm + 65,
                "half dB" => 2 * (dbm - 20),
                _ => 0,
            };
        Row[] rows = [.. Drive(200).Select(row => row with { Dbm = Written(row.Dbm) })];
        Assert.Contains(advice, ReadLog.Refusal(Csv(rows), Site));

        Decoded decoded = new Decoded(Site).Add(Json(rows));
        Assert.InRange(decoded.Reports.Count, 0, 20);
        Assert.Contains(decoded.Rejections, rejection => rejection.Detail.Contains(advice));
    }

    [Fact]
    public void The_mappings_that_a_refusal_suggests_mend_the_log()
    {
        Row[] drive = Drive(100);
        float[] Mended(Func<double, double> written, string formula) =>
            Powers(
                ReadLog.Of(
                    Csv(drive.Select(row => row with { Dbm = written(row.Dbm) })),
                    $"{Site}\n[mapping]\nrssi_dbm = rssi_dbm {formula}"
                )
            );
        Assert.Equal(drive.Select(row => (float)row.Dbm), Mended(dbm => (dbm + 113) / 2, "* 2 - 113"));
        Assert.Equal(drive.Select(row => (float)row.Dbm), Mended(dbm => Math.Pow(10, dbm / 10 - 3), "in W"));
    }

    [Theory]
    [InlineData(0, 1, -200)]
    [InlineData(40, 1, -200)]
    [InlineData(-40, 1, -200)]
    [InlineData(0, 0.01, -200)]
    [InlineData(0, 2, -200)]
    [InlineData(0, 6, -200)]
    [InlineData(0, 1, -76)]
    public void Uncalibrated_coarse_and_clamped_receivers_lose_nothing(double gainDb, double stepDb, double floorDbm)
    {
        foreach (int seed in Enumerable.Range(0, 20))
        {
            Row[] rows =
            [
                .. Drive(seed % 2 == 0 ? 40 : 1000, seed, stepDb)
                    .Select(row => row with { Dbm = Math.Max(row.Dbm + gainDb, floorDbm) }),
            ];
            Assert.Equal((seed, ""), (seed, ReadLog.Of(Csv(rows), Site).Warnings));
            Assert.Equal((seed, 0), (seed, new Decoded(Site).Add(Json(rows)).Rejections.Count));
        }
    }

    [Theory]
    [InlineData(-35)]
    [InlineData(-104)]
    public void A_parked_sender_with_a_steady_power_is_no_placeholder(int dbm)
    {
        var random = new Random(1);
        Row Parked() => new(12 + 4 * random.NextDouble(), 9 + 4 * random.NextDouble(), dbm, "parked");
        Row[] rows = [.. Drive(500).SelectMany(row => (Row[])[row, Parked()])];
        Assert.Equal("", ReadLog.Of(Csv(rows), Site).Warnings);
    }

    [Fact]
    public void A_power_that_never_changes_is_named() =>
        Assert.Contains(
            "every rssi_dbm is -100, however long the link",
            ReadLog.Of(Csv(Spoil(Drive(50), -100, _ => true)), Site).Warnings
        );

    [Theory]
    [InlineData("tx_x,tx_y,rx_x,rx_y", "5.1{0:D3}1,52.1,5.1,52.1", "", "may hold degrees")]
    [InlineData("tx_x,tx_y", "5.10{0:D3}1,52.10031", Site, "may hold degrees")]
    [InlineData("tx_lat,tx_lon,rx_lat,rx_lon", "52.1,5.1{0:D3},52.1,5.1{0:D3}", "", "both ends may be one position")]
    [InlineData("tx_lat,tx_lon,rx_lat,rx_lon", "0,0,0,0", "", "the sender is at 0,0")]
    [InlineData("tx_lat,tx_lon,rx_lat,rx_lon", "52.1,5.1{0:D3},0,0", Site, "the receiver is at 0,0")]
    public void Positions_that_make_no_links_are_refused(string header, string row, string settings, string cause)
    {
        IEnumerable<string> rows = Drive(40).Select((one, i) => $"{string.Format(null, row, i)},{one.Dbm}\n");
        Assert.Contains(cause, ReadLog.Refusal($"{header},rssi_dbm\n{string.Concat(rows)}", settings));
    }

    [Fact]
    public void The_daemon_allocates_nothing_to_screen_reports_or_to_stop_a_placeholder()
    {
        byte[] payload = Encoding.UTF8.GetBytes(Json(Spoil(Drive(2000), -110, row => row % 4 == 0)));
        var decoded = new Decoded(Site);
        decoded.Reports.Capacity = 4000;
        decoded.Rejections.Capacity = 4000;
        decoded.Decoder.Decode("t", payload, decoded);
        long before = GC.GetAllocatedBytesForCurrentThread();
        decoded.Decoder.Decode("t", payload, decoded);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 2000);
        Assert.Equal(1000, decoded.Rejections.Count, 10.0);
    }

    /// <summary>Links of 30 to 250 m, with powers from about -50 to -92 dBm.</summary>
    private static Row[] Drive(int count, int seed = 0, double stepDb = 1)
    {
        var random = new Random(seed);
        Row Next()
        {
            double metres = 30 + 220 * random.NextDouble();
            (double north, double east) = Math.SinCos(Math.Tau * random.NextDouble());
            double dbm = Normal.Sample(random, -20 - 25 * Math.Log10(metres), 4);
            return new Row(metres * east, metres * north, Math.Round(stepDb * Math.Round(dbm / stepDb), 2), "car");
        }

        return [.. Enumerable.Range(0, count).Select(_ => Next())];
    }

    private static Row[] Spoil(Row[] rows, double placeholder, Func<int, bool> isSpoiled) =>
        [.. rows.Select((row, index) => isSpoiled(index) ? row with { Dbm = placeholder } : row)];

    private static float[] Powers(ReadLog log) => [.. log.Reports.Select(report => report.RxPowerDbm)];

    private static string Csv(IEnumerable<Row> rows) =>
        "tx_x,tx_y,rssi_dbm,tx_id\n" + string.Concat(rows.Select(row => $"{row.X:F1},{row.Y:F1},{row.Dbm},{row.Id}\n"));

    private static string Json(IEnumerable<Row> rows) =>
        string.Concat(rows.Select(row => $$"""{"tx_x":{{row.X:F1}},"tx_y":{{row.Y:F1}},"rssi_dbm":{{row.Dbm}}}"""));

    private sealed record Row(double X, double Y, double Dbm, string Id);
}
