using System.Text;
using Slf.Core.Geometry;
using Slf.Core.Reports;
using Slf.Core.Simulation;
using Slf.Core.Simulation.Beacons;
using Slf.Edge.Input.Logs;
using Slf.Edge.Input.Reports;
using Slf.Edge.Settings;
using Slf.Edge.Tests.Commands;

namespace Slf.Edge.Tests.Research;

public sealed class SimulateTests : IDisposable
{
    /// <summary>A block of about 90 m with a courtyard, a road round it, and two features that are neither.</summary>
    private const string Junction =
        """
            {"type":"FeatureCollection","features":[
            {"type":"Feature","properties":{"name":"Café"},"geometry":{"type":"MultiPolygon","coordinates":[[
              [[10.0001,20.0001],[10.0009,20.0001],[10.0009,20.0009],[10.0001,20.0009],[10.0001,20.0001]],
              [[10.0004,20.0004],[10.0006,20.0004],[10.0006,20.0006],[10.0004,20.0004]]]]}},
            {"type":"Feature","geometry":{"type":"LineString","coordinates":[[10,20,512],[10.001,20],
            """
        + """
            [10.001,20.001],[10,20.001],[10,20]]}},
            {"type":"Feature","geometry":{"type":"Point","coordinates":[10,20]}},
            {"type":"Feature","geometry":null}]}
            """;

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("log.csv")]
    [InlineData("log.csv.gz")]
    [InlineData("log.jsonl")]
    public async Task Its_log_reads_back_as_the_reports_that_were_simulated(string name)
    {
        Assert.Empty(
            (
                await Ran.Async(
                    "simulate",
                    "--seed",
                    "3",
                    "--size",
                    "200",
                    "--count",
                    "300",
                    "--unheard",
                    "--sensitivity",
                    "-80",
                    "--out",
                    _folder[name]
                )
            ).Lines
        );
        Report[] simulated = new TownSimulator(
            TownPlan.Generate(3, 200),
            new TrafficOptions
            {
                Seed = 3,
                ReportUnheard = true,
                SensitivityDbm = -80,
            }
        ).Reports(300);
        Assert.Equal(simulated, ReportLog.Read(_folder[name], new ReportSettings(), Assert.Fail));
        Assert.Contains(simulated, report => report.Censored);
    }

    /// <summary>Logs that people have made with these flags must be made again.</summary>
    [Fact]
    public async Task Without_masts_it_writes_the_log_of_the_first_release()
    {
        string[] lines = (await Ran.Async("simulate", "--count", "500")).Lines;
        Assert.Equal("tx_lat,tx_lon,rx_lat,rx_lon,rssi_dbm,tx_power_dbm,tx_id,rx_id,time", lines[0]);
        Assert.EndsWith(",-93.1,23,v12,v117,1767225605", lines[^1]);
    }

    [Theory]
    [InlineData("log.csv")]
    [InlineData("log.jsonl.gz")]
    public async Task With_masts_its_log_its_test_links_and_its_footprints_read_back(string name)
    {
        Ran ran = await Ran.Async([
            .. "simulate --masts 2 --forwarding 0.1 --town suburb --minutes 0.1 --test-count 200".Split(' '),
            .. (string[])["--out", _folder[name], "--footprints", _folder["town.geojson"]],
            .. (string[])["--test-mast", _folder["mast.csv"], "--test-v2v", _folder["v2v.csv.gz"]],
        ]);
        Assert.Empty(ran.Lines);
        Scene scene = DistrictPlan.Generate(DistrictStyle.Suburb);
        var town = new BeaconSimulator(scene, new BeaconOptions { Masts = 2, ForwardingShare = 0.1 });
        IEnumerable<Report> Read(string file) => ReportLog.Read(_folder[file], new ReportSettings(), Assert.Fail);
        Assert.Equal(town.Reports(6), Read(name));

        static Report AsReport(TestLink link) =>
            new(link.Tx, link.Rx, (float)(23 - Math.Max(link.PowerDbm, -95)), !link.Heard, RxRadio: link.RxRadio);
        Assert.Equal(town.MastTestLinks(200).Select(AsReport), Read("mast.csv"));
        Assert.Equal(town.VehicleTestLinks(200).Select(AsReport), Read("v2v.csv.gz"));

        SitePlan plan = BuildingsFile.Open(_folder["town.geojson"]).Read(town.Site);
        IEnumerable<GeoPoint[]> outlines = PublicMap.Of(scene).Buildings.Select(rings => rings[0]);
        Assert.Equal(outlines, plan.Buildings.Select(rings => rings[0][..^1]));
    }

    [Fact]
    public async Task A_mast_that_hears_nothing_is_told_and_replaces_no_file()
    {
        string log = _folder.Write("log.csv", "kept");
        Ran ran = await Ran.Async("simulate", "--masts", "1", "--receiver", "1,2", "--count", "5", "--out", log);
        ran.AssertFails(1, "no packet is heard");
        Assert.Equal("kept", File.ReadAllText(log));
    }

    [Theory]
    [InlineData]
    [InlineData("--masts", "2")]
    public async Task Parks_and_footways_of_an_OpenStreetMap_export_change_nothing(params string[] flags)
    {
        const string Others = """
            {"type":"Feature","properties":{"leisure":"park"},"geometry":{"type":"Polygon","coordinates":
              [[[9.999,19.999],[10.002,19.999],[10.002,20.002],[9.999,19.999]]]}},
            {"type":"Feature","properties":{"highway":"footway"},"geometry":{"type":"LineString","coordinates":
              [[10,20],[10.001,20.001]]}},
            """;
        string export = Junction
            .Replace("\"name\":\"Café\"", "\"building\":\"yes\"")
            .Replace(
                "\"geometry\":{\"type\":\"Line",
                "\"tags\":{\"highway\":\"service\"},\"geometry\":{\"type\":\"Line"
            )
            .Replace("\"features\":[", "\"features\":[" + Others);
        string[] plain = (await SimulateAsync(Encoding.UTF8.GetBytes(Junction), 200, flags)).Lines;
        Assert.Equal(201, plain.Length);
        Assert.Equal(plain, (await SimulateAsync(Encoding.UTF8.GetBytes(export), 200, flags)).Lines);
    }

    [Fact]
    public async Task Cars_keep_to_the_roads_of_a_GeoJSON_file_and_its_building_blocks_them()
    {
        Report[] reports =
        [
            .. ReportLog.Read(
                _folder.Write("log.csv", (await SimulateAsync(Encoding.UTF8.GetBytes(Junction), 1000)).Output),
                new ReportSettings(),
                Assert.Fail
            ),
        ];
        Assert.All(reports, report =>
            Assert.InRange(
                Math.Max(Math.Abs(report.Tx.Longitude - 10.0005), Math.Abs(report.Tx.Latitude - 20.0005)),
                0.0004,
                0.0006
            )
        );
        ILookup<bool, float> isAlongOneRoad = reports
            .Where(report => report.Tx.DistanceMetres(report.Rx) is > 70 and < 100)
            .ToLookup(
                report =>
                    Math.Min(
                        Math.Abs(report.Tx.Latitude - report.Rx.Latitude),
                        Math.Abs(report.Tx.Longitude - report.Rx.Longitude)
                    ) < 0.0001,
                report => report.LossDb
            );
        Assert.InRange(isAlongOneRoad[false].Average() - isAlongOneRoad[true].Average(), 8, 30);
    }

    [Fact]
    public async Task GeoJSON_as_other_programs_save_it_gives_the_same_reports()
    {
        string[] clean = (await SimulateAsync(Encoding.UTF8.GetBytes(Junction))).Lines;
        byte[][] variants =
        [
            [.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(Junction)],
            [.. Encoding.UTF8.Preamble, .. Encoding.UTF8.GetBytes(Junction.Replace("MultiPolygon", "MULTIPOLYGON "))],
            Encoding.Latin1.GetBytes(Junction.ReplaceLineEndings("\r\n")),
        ];
        foreach (byte[] variant in variants)
        {
            Assert.Equal(clean, (await SimulateAsync(variant)).Lines);
        }
    }

    [Theory]
    [InlineData("\"Point\"", "\"Poligon\"", "\"Poligon\"")]
    [InlineData("\"Point\"", "\"\\uD800\"", "is not one of GeoJSON's")]
    [InlineData("[10,20,512]", "[604000,2211000]", "[604000,2211000] is not [longitude, latitude]")]
    [InlineData("[10,20,512]", "[10,20", "line 5")]
    [InlineData("MultiPolygon", "MultiPoint", "no GeoJSON Polygon")]
    [InlineData(
        "[[10,20,512],[10.001,20],[10.001,20.001],[10,20.001],[10,20]]",
        "[[20,10],[20,10.001]]",
        "longitude first"
    )]
    public async Task GeoJSON_that_cannot_be_used_is_refused_with_the_cause(
        string right,
        string wrong,
        string message
    ) => (await SimulateAsync(Encoding.UTF8.GetBytes(Junction.Replace(right, wrong)))).AssertFails(1, message);

    [Fact]
    public async Task Damaged_GeoJSON_is_used_or_refused_and_never_a_crash()
    {
        HashSet<int> exitCodes = [];
        for (int seed = 0; seed < 300; seed++)
        {
            var random = new Random(seed);
            byte[] bytes = Encoding.UTF8.GetBytes(Junction);
            bytes[random.Next(bytes.Length)] = random.GetItems("0199e-[]{},\" "u8, 1)[0];
            exitCodes.Add((await SimulateAsync(bytes, 1)).ExitCode);
        }

        Assert.Equal([0, 1], exitCodes.Order());
    }

    [Theory]
    [InlineData("--buildings and --roads go together", "--buildings", "town.geojson")]
    [InlineData("--forwarding needs --masts", "--forwarding", "0.1")]
    [InlineData("--forwarding must be a number from 0 to 1", "--masts", "1", "--forwarding", "5")]
    [InlineData("--test-v2v and --out must name different files", "--masts", "1", "--test-v2v", "-")]
    [InlineData("--roads and --footprints must name different", "--masts", "1", "--footprints", "a", "--roads", "./a")]
    [InlineData("--count must be a whole number", "--count", "0")]
    public async Task A_wrong_flag_is_named(string message, params string[] flags) =>
        (await Ran.Async(["simulate", .. flags])).AssertFails(2, message);

    private Task<Ran> SimulateAsync(byte[] geoJson, int count = 20, params string[] flags)
    {
        File.WriteAllBytes(_folder["town.geojson"], geoJson);
        string path = _folder["town.geojson"];
        return Ran.Async(["simulate", "--buildings", path, "--roads", path, "--count", $"{count}", .. flags]);
    }
}
