using Slf.Core.Geometry;
using Slf.Core.Reports;

namespace Slf.Edge.Tests.Logs;

/// <summary>
/// Other people's logs of the same two links, and what the user's mappings and conditions make of them.
/// </summary>
public sealed class LogShapeTests
{
    private const string Site = "site = -33.5,-70.25\n";
    private const string Mapping = Site + "[mapping]\n";
    private const string First = """{"tx_lat":-33.5,"tx_lon":-70.25,"rx_lat":-33.501,"rx_lon":-70.25,"rssi_dbm":-70}""";
    private const string Second = """{"tx_lat":-33.5,"tx_lon":-70.25,"rx_lat":-33.5,"rx_lon":-70.252,"rssi_dbm":-80}""";

    private static readonly GeoPoint Sender = new(-33.5, -70.25);
    private static readonly GeoPoint[] Receivers = [new(-33.501, -70.25), new(-33.5, -70.252)];

    /// <summary>Each is a log and its settings.</summary>
    private static readonly Dictionary<string, (string Text, string Settings)> Sheets = new()
    {
        ["a fixed sender at the site"] = ("rx_lat,rx_lon,rssi\n-33.501,-70.25,-70\n-33.5,-70.252,-80\n", Site),
        ["a fixed sender in JSON"] = ($"{First}\n{Second}".Replace("\"tx_lat\":-33.5,\"tx_lon\":-70.25,", ""), Site),
        ["constants"] = (
            "lat,lon,rssi\n-33.501,-70.25,-63\n-33.5,-70.252,-73\n",
            "[mapping]\ntx_lat = -33.5\ntx_lon = -70.25\nrx_lat = lat\nrx_lon = lon\ntx_power_dbm = 30"
        ),
        ["a heading with spaces"] = (Sheet("Signal Level", "70", "80"), Mapping + "rssi_dbm = Signal Level * -1"),
        ["a quoted heading"] = (Sheet("S+N * 2", "70", "80"), Mapping + "rssi_dbm = \"S+N * 2\" * -1"),
        ["a mapped power beside a path loss"] = (Sheet("pathloss,lvl", "9,-70", "9,-80"), Mapping + "rssi_dbm = lvl"),
        ["units"] = (Sheet("rssi", "-70 dBm", "1e-8mW"), Site),
        ["a list of antennas"] = (Sheet("rssi", "\"-70,-73\"", "[-80 -84]"), Site),
        ["hemispheres"] = ("rx_lat,rx_lon,rssi\n33.501S,70.25 W,-70\nS 33.5°,W70.252,-80\n", Site),
        ["minutes and seconds"] = (
            "rx_lat,rx_lon,rssi\n33°30.06'S,70° 15' W,-70\n-33:30:00,\"70°15'07.2\"\"W\",-80\n",
            Site
        ),
        ["NMEA with letters"] = ("rx_lat,rx_lon,rssi\n3330.06S,07015.00W,-70\n3330.00S,07015.12W,-80\n", Site),
        ["NMEA by a mapping"] = (
            "a,b,rssi\n3330.06,7015,-70\n3330,7015.12,-80\n",
            Mapping + "rx_lat = a * -1 in ddmm\nrx_lon = b * -1 in ddmm"
        ),
        ["hemispheres in columns of their own"] = (
            "rx_lat,N/S,rx_lon,E/W,rssi\n33.501,S,70.25,W,-70\n33.5,S,70.252,W,-80\n",
            Site
        ),
        ["a condition"] = (
            Sheet("rssi,hops,fix", "-70,0,3D", "-80,0,3d") + "-33.5,-70.251,-40,2,3D\n-33.5,-70.251,-40,0,none\n",
            Mapping + "where = hops < 1 and fix == 3D"
        ),
    };

    /// <summary>These are read alike from a file and from a message.</summary>
    private static readonly Dictionary<string, (string Text, string Settings)> Messages = new()
    {
        ["rows under a key"] = ($$"""{"count":2,"tags":[{"a":1}],"data":[{{First}},{{Second}}],"next":null}""", ""),
        ["rows under two keys"] = ($"{{\n \"result\": {{\n  \"rows\": [\n{First},\n{Second}\n]\n}}\n}}\n", ""),
        ["one page a line"] = ($"{{\"data\":[{First}]}}\n{{\"data\":[{Second}]}}\n", ""),
        ["GeoJSON points"] = (
            """
            {"type":"FeatureCollection","features":[
            {"geometry":{"type":"Point","coordinates":[-70.25,-33.5]},
            "properties":{"rx_lat":-33.501,"rx_lon":-70.25,"level":-70}},
            {"properties":{"tx_lat":-33.5,"tx_lon":-70.25,"level":-80},
            "geometry":{"type":"Point","coordinates":[-70.252,-33.5,540]}}]}
            """,
            "[mapping]\nrssi_dbm = level"
        ),
        ["an array of receivers"] = (
            """{"at":[-33.5,-70.25],"gw":[{"p":[-33.501,-70.25],"rssi":-70}, {"p":[-33.5,-70.252],"rssi":-80}]}""",
            "[mapping]\ntx_lat = at[0]\ntx_lon = at[1]\nrx_lat = gw[*].p[0]\nrx_lon = gw[*].p[1]\nrssi_dbm = gw[*].rssi"
        ),
        ["arrays side by side"] = (
            """{"tx_lat":-33.5,"tx_lon":-70.25,"la":[-33.501,-33.5],"lo":[-70.25,-70.252],"p":[-70,-80]}""",
            "[mapping]\nrx_lat = la[*]\nrx_lon = lo[*]\nrssi_dbm = p[*]"
        ),
        ["keys with dots"] = (
            $"{First}{Second}".Replace("\"rssi_dbm\":", "\"l\":{\"radio.dbm\":[\"").Replace("0}", "0\"]}}"),
            "[mapping]\nrssi_dbm = l.radio.dbm"
        ),
        ["a mapped power beside a path loss in JSON"] = (
            $"{First}{Second}".Replace("\"rssi_dbm\"", "\"path_loss_db\":9,\"level\""),
            "[mapping]\nrssi_dbm = level"
        ),
        ["a condition in JSON"] = (
            $"{First}{First.Replace("-70}", "-40,\"net\":{\"via\":\"relay\"}}")}{Second}",
            "[mapping]\nwhere = net.via != relay"
        ),
    };

    public static TheoryData<string> SheetNames => [.. Sheets.Keys];

    public static TheoryData<string> MessageNames => [.. Messages.Keys];

    [Theory]
    [MemberData(nameof(SheetNames))]
    public void A_sheet_of_any_ordinary_shape_gives_its_links(string shape) =>
        AssertLinks(ReadLog.Of(Sheets[shape].Text, Sheets[shape].Settings).Reports);

    [Theory]
    [MemberData(nameof(MessageNames))]
    public void JSON_of_any_ordinary_shape_gives_its_links_in_a_file_and_in_the_daemon(string shape)
    {
        (string text, string settings) = Messages[shape];
        AssertLinks(ReadLog.Of(text, settings).Reports);
        Decoded decoded = new Decoded(settings).Add(text);
        AssertLinks(decoded.Reports);
        Assert.Empty(decoded.Reasons.Except(["filtered"]));
    }

    [Fact]
    public void Rows_under_a_key_are_streamed_and_a_bad_one_costs_no_other()
    {
        string rows = string.Join(",\n", Enumerable.Repeat($"{First},\n{Second}", 2000));
        ReadLog log = ReadLog.Of($"{{\"data\":[\n{rows},\n{First.Replace("-70}", "NaN}")},\n{rows}\n]}}");
        Assert.Equal(8000, log.Reports.Length);
        Assert.StartsWith("log, line 4002: a value is NaN", log.Warnings);
    }

    [Fact]
    public void A_bracket_after_a_wrappers_rows_ends_the_search_for_a_sender() =>
        Assert.Contains("only the receiver", ReadLog.Refusal("""{"data":[{"rx_lat":48.1,"rx_lon":11.5}]["""));

    [Theory]
    [InlineData("Date,Time", "2024-02-13,10:00:05", 1707818405, "")]
    [InlineData("Time,Date", "10:00:05 AM,13/02/2024", 1707818405, "")]
    [InlineData("Date,Time", "20240213,10:00:05.5", 1707818405.5, "")]
    [InlineData("Date,Time", "20240213,100005.5", 1707818405.5, "")]
    [InlineData("Time", "10:00:05", 36005, "the time has no date")]
    public void A_date_and_a_time_of_day_make_one_time(string header, string cells, double seconds, string warning)
    {
        ReadLog log = ReadLog.Of($"tx_x,tx_y,rssi,{header}\n90,0,-70,{cells}\n", Site);
        Assert.Equal(seconds, Assert.Single(log.Reports).TimeSeconds);
        Assert.Equal(warning == "", log.Warnings == "");
        Assert.Contains(warning, log.Warnings);
    }

    [Fact]
    public void Source_and_destination_are_ids_unless_a_better_heading_is_there()
    {
        Report report = ReadLog.Of("tx_x,tx_y,rssi,Source,Destination,rx_id\n90,0,-70,a,b,c\n", Site).Reports[0];
        Assert.Equal((RadioId.Of("a"), RadioId.Of("c")), (report.TxRadio, report.RxRadio));
    }

    [Theory]
    [InlineData("rx_lat = gateway.lat\nrx_lon = gateway.lon", "there is nothing at 'gateway.lat' to give rx_lat")]
    [InlineData("tx_power_dbm = radio.pwr", "there is nothing at 'radio.pwr' to give tx_power_dbm")]
    public void No_default_stands_in_for_a_mapped_path_that_matches_nothing(string lines, string message)
    {
        const string Record = """{"tx_x":90,"tx_y":0,"rssi_dbm":-70,"gw":{"lat":1},"radio":{"power":14}}""";
        Assert.Contains(message, ReadLog.Refusal(Record, Mapping + lines));
        Assert.Contains(message, ReadLog.Refusal("tx_x,tx_y,rssi_dbm,other\n90,0,-70,1\n", Mapping + lines));
        Assert.Contains(message, Assert.Single(new Decoded(Mapping + lines).Add(Record).Rejections).Detail);
    }

    [Fact]
    public void A_mapped_path_that_nothing_needs_is_still_named_with_the_nearest_key() =>
        Assert.Contains(
            "no record has 'node.nme' to give tx_id; did you mean 'node.name'?",
            ReadLog.Of(First.Replace("}", ",\"node\":{\"name\":7}}"), Mapping + "tx_id = node.nme").Warnings
        );

    [Theory]
    [InlineData("tx_lat,tx_lon,rssi\n4730.5,915.1,-70\n", "(found '4730.5')", "tx_lat=tx_lat in ddmm")]
    [InlineData("tx_lat,tx_lon,rssi\n475000000,92500000,-70\n", "(found '475000000')", "tx_lat=tx_lat * 1e-7")]
    [InlineData("tx_lat,tx_lon,rssi\n33.5E,70.2W,-70\n", "tx_lat is not a finite number", "(found '33.5E')")]
    [InlineData("tx_x,tx_y,rssi\n90,0,70\n", "(found '70')", "rssi_dbm=rssi * -1")]
    [InlineData("tx_easting,tx_northing,rssi\n518860,5260700,-70\n", "UTM", "tx_x=tx_easting - 519000")]
    [InlineData("""{"pos":{"la":1,"lo":2},"gw":[{"p":3}]}""", "the keys are 'pos.la, pos.lo, gw[*].p'", "--column")]
    public void A_refusal_shows_what_was_found_and_what_mends_it(string text, string found, string advice)
    {
        string message = ReadLog.Refusal(text, Site);
        Assert.Contains(found, message);
        Assert.Contains(advice, message);
    }

    [Fact]
    public void A_mapped_column_that_is_missing_is_named_with_every_column_that_is_there()
    {
        string header = string.Join(',', Enumerable.Range(0, 200).Select(column => $"measurement {column}"));
        string message = ReadLog.Refusal($"{header},lon,lat\n", Mapping + "tx_lat = latitude\ntx_lon = lon");
        Assert.Contains("there is no column 'latitude' to give tx_lat", message);
        Assert.Contains("measurement 199, lon, lat'", message);
    }

    private static string Sheet(string headings, string first, string second) =>
        $"rx_lat,rx_lon,{headings}\n-33.501,-70.25,{first}\n-33.5,-70.252,{second}\n";

    private static void AssertLinks(IReadOnlyList<Report> reports)
    {
        Assert.Equal([93, 103], reports.Select(report => report.LossDb));
        Assert.All(reports, report => Assert.InRange(report.Tx.DistanceMetres(Sender), 0, 0.001));
        Assert.All(reports.Zip(Receivers), pair => Assert.InRange(pair.First.Rx.DistanceMetres(pair.Second), 0, 0.001));
    }
}
