using System.Text.Json.Nodes;
using Slf.Core.Fleet;
using Slf.Core.Geometry;
using Slf.Core.Maps;
using Slf.Core.Tiles;

namespace Slf.Edge.Tests.Commands;

/// <summary><c>predict</c>, <c>export</c> and the library on a folder of many units.</summary>
public sealed class FleetFolderTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public FleetFolderTests()
    {
        SampleMaps.Early.Write(_folder["fleet/new"], durable: false);
        SampleMaps.Late.Write(_folder["fleet/seasoned"], durable: false);
    }

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Predict_gives_the_answer_of_the_guides_library_example()
    {
        string root = _folder["fleet"];

        // The guide's example starts.
        var fleet = new FleetMap(
            Directory
                .GetDirectories(root)
                .Where(folder => !Path.GetFileName(folder).StartsWith('.'))
                .ToDictionary(
                    folder => Path.GetFileName(folder),
                    folder => TileFolder.Load(file => File.ReadAllBytes(Path.Combine(folder, file)))
                )
        );

        GeoPoint tx = new(48.1372, 11.5754);
        GeoPoint rx = new(48.1379, 11.5766);
        Prediction link = fleet.Predict(tx, rx);
        string answer = $"{link.LossDb:F2},{link.SigmaDb:F2},{fleet.UnitFor(tx, rx)}";

        // The guide's example ends.
        Ran ran = await Ran.Async(
            "predict",
            root,
            _folder.Write("links.csv", "tx_lat,tx_lon,rx_lat,rx_lon\n48.1372,11.5754,48.1379,11.5766\n")
        );
        Assert.Equal(
            [
                "tx_lat,tx_lon,rx_lat,rx_lon,predicted_loss_db,sigma_db,unit",
                $"48.1372,11.5754,48.1379,11.5766,{answer}",
            ],
            ran.Lines
        );
        Assert.EndsWith(",seasoned", answer);
        string example = File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "Commands", "FleetFolderTests.cs"))
            .Split("// The guide's example ")[1]["starts.".Length..];
        Assert.Contains(
            example.Replace("\n        ", "\n").Trim(),
            File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "docs", "backend.md"))
        );
    }

    [Fact]
    public async Task A_damaged_unit_costs_a_warning_and_metres_need_an_origin()
    {
        File.WriteAllText(
            Directory.GetFiles(_folder["fleet/seasoned"], "*.tif", SearchOption.AllDirectories)[0],
            "damaged"
        );
        SampleMaps.Early.Write(_folder["fleet/third"], durable: false);
        string links = _folder.Write("links.csv", "tx_x,tx_y,rx_x,rx_y\n0,0,50,50\n");
        (await Ran.Async("predict", _folder["fleet"], links)).AssertFails(1, "positions in metres need an origin");
        Ran ran = await Ran.Async("predict", _folder["fleet"], links, "--site", "48.1372,11.5754");
        Assert.EndsWith(",new", ran.Lines[1]);
        Assert.Matches("seasoned: tile .* does not match.*left out", ran.Error);
    }

    [Fact]
    public async Task Web_tiles_lie_where_their_TileJSON_says()
    {
        Assert.Single((await Ran.Async("export", _folder["fleet"], "--out", _folder["web"])).Lines);
        JsonNode index = JsonNode.Parse(File.ReadAllText(_folder["web/tiles.json"]))!;
        Assert.InRange(SampleMaps.Centre.Longitude, (double)index["bounds"]![0]!, (double)index["bounds"]![2]!);
        Assert.InRange(SampleMaps.Centre.Latitude, (double)index["bounds"]![1]!, (double)index["bounds"]![3]!);
        (double x, double y) = WebMercator.Project(SampleMaps.Centre);
        for (int zoom = (int)index["minzoom"]!; zoom <= (int)index["maxzoom"]!; zoom++)
        {
            Assert.Equal(
                "PNG"u8,
                File.ReadAllBytes(_folder[$"web/{zoom}/{(int)(x * (1 << zoom))}/{(int)(y * (1 << zoom))}.png"])
                    .AsSpan(1, 3)
            );
        }
    }

    [Fact]
    public async Task TileJSON_has_absolute_addresses_with_a_url_and_says_so_without()
    {
        string Address() => (string)JsonNode.Parse(File.ReadAllText(_folder["web/tiles.json"]))!["tiles"]![0]!;
        string[] export = ["export", _folder["fleet"], "--out", _folder["web"]];
        Assert.Contains("--url", (await Ran.Async(export)).Error);
        Assert.Equal("{z}/{x}/{y}.png", Address());
        Assert.DoesNotContain("--url", (await Ran.Async([.. export, "--url", "https://maps.example/a b"])).Error);
        Assert.Equal("https://maps.example/a%20b/{z}/{x}/{y}.png", Address());
        (await Ran.Async([.. export, "--url", "maps.example"])).AssertFails(2, "--url must be an address");
    }

    [Theory]
    [InlineData(2, "must end in .tif or .png", "fleet", "map.jpg", "48.1372,11.5754")]
    [InlineData(2, "--from must be LAT,LON", "fleet", "map.png", "48.1372")]
    [InlineData(1, "--from is off the map; the nearest site reaches", "fleet", "map.png", "11.5754,48.1372")]
    [InlineData(1, "there is no such folder", "nowhere", "map.png", "48.1372,11.5754")]
    [InlineData(1, "holds no map", "", "map.png", "48.1372,11.5754")]
    public async Task A_refused_export_says_why_and_writes_nothing(
        int exitCode,
        string message,
        string maps,
        string name,
        string from
    )
    {
        (await Ran.Async("export", _folder[maps], "--out", _folder[name], "--from", from)).AssertFails(
            exitCode,
            message
        );
        Assert.Empty(Directory.GetFiles(_folder.Path));
    }
}
