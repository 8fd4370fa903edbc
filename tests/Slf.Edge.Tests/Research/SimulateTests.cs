using System.Text;
using Slf.Core.Reports;
using Slf.Core.Simulation;
using Slf.Edge.Input.Logs;
using Slf.Edge.Input.Reports;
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
    [InlineData("\"Point\"", "\"\\uD800\"", "not valid Unicode")]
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
    [InlineData("--count must be a whole number", "--count", "0")]
    public async Task A_wrong_flag_is_named(string message, params string[] flags) =>
        (await Ran.Async(["simulate", .. flags])).AssertFails(2, message);

    private Task<Ran> SimulateAsync(byte[] geoJson, int count = 20)
    {
        File.WriteAllBytes(_folder["town.geojson"], geoJson);
        return Ran.Async(
            "simulate",
            "--buildings",
            _folder["town.geojson"],
            "--roads",
            _folder["town.geojson"],
            "--count",
            $"{count}"
        );
    }
}
