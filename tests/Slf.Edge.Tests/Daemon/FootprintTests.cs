using System.Text.Json.Nodes;
using Slf.Edge.Input.Reports;
using Slf.Edge.Settings;
using Slf.Edge.Unit.Configuration;

namespace Slf.Edge.Tests.Daemon;

public sealed class FootprintTests : IDisposable
{
    /// <summary>A house in the rig's town, with its latitudes first.</summary>
    private const string Swapped = """
        {"type":"Polygon","coordinates":[[[48.1372,11.5754],[48.1373,11.5754],[48.1373,11.5755]]]}
        """;

    private readonly TempFolder _folder = new();
    private readonly DaemonSettings _settings;

    public FootprintTests()
    {
        var file = BuildingsFile.Open(_folder.Write("town.geojson", Swapped));
        _settings = Rig.Settings with { Learner = Rig.Settings.Learner with { ReadPlan = file.Read } };
    }

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Footprints_that_miss_a_site_that_is_set_stop_the_start()
    {
        FailureException fault = await Assert.ThrowsAsync<FailureException>(() => Rig.StartAsync(_settings));
        Assert.Contains("latitude and longitude are swapped", fault.Message);
    }

    [Fact]
    public async Task A_unit_that_finds_its_site_later_warns_and_learns_without_them()
    {
        await using Rig rig = await Rig.StartAsync(_settings with { Reports = new ReportSettings() });
        JsonNode status = await rig.TeachAsync(400);
        Assert.Equal(400, status.Count("learned"));
        Assert.Matches("going on without footprints: .*town.geojson: no footprint lies within", rig.Log);
    }
}
