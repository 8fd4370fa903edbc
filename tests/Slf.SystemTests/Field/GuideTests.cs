using System.Text.RegularExpressions;
using Slf.Core.Simulation;

namespace Slf.SystemTests.Field;

/// <summary>
/// Runs each <c>sh</c> block of a guide as it is written, but for the port, and checks what it prints.
/// </summary>
public sealed class GuideTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [SystemFact]
    public async Task The_technicians_guide_works_as_written()
    {
        await FollowAsync(
            "technician.md",
            "^rsu-7: (ok|learning); received 6000",
            """(?s)^slf/rsu-7/state {"state":"online"}\n{"health":.*"error_db":""",
            "\"received\":6001,",
            "\"status\":\"ok\".*\"predicted_loss_db\":.*heard\":",
            @"^([ /.:=*#@-]{20,}\n){15,}0 .* m wide.*\n$",
            "(?s)\"status\":\"ok\".*\n.*\"status\":\"ok\".*\"predict\"",
            "\"status\":\"ok\".*\"learned\":6001,\"queued\":0",
            "Wrote rsu-7.png"
        );
        Assert.Contains("Pseudo-Mercator", (await ChildProcess.RunAsync("gdalinfo", _folder["tile.tif"])).Succeeded());
    }

    [SystemFact]
    public async Task The_backends_guide_works_as_written()
    {
        await FollowAsync(
            "backend.md",
            "^slf/rsu-7/map {\"format\":1",
            "^rsu-7: revision",
            @"11.5766,\d+\.\d+,\d+\.\d+,rsu-7\n$",
            "(Wrote .*\n){4}"
        );
        foreach (string file in (string[])["fleet.tif", "fleet.png", "coverage.png"])
        {
            Assert.Equal("", (await ChildProcess.RunAsync("gdalinfo", "-checksum", _folder[file])).Error);
        }
    }

    [SystemFact]
    public async Task Watch_follows_a_unit_through_a_pipe_until_it_is_stopped()
    {
        using Mosquitto broker = await Mosquitto.StartAsync();
        using ChildProcess watch = SlfEdge.Start("watch", "--broker", broker.Url, "--unit", "u");
        await using (await FieldUnit.StartAsync(broker, "u", SampleMaps.Town().Site))
        {
            await Wait.UntilAsync(() => watch.Output.Contains("u: no_reports; received 0"));
        }

        await Wait.UntilAsync(() => watch.Output.Contains("u: offline"));
        Assert.DoesNotContain('\e', (await watch.StopAsync()).Succeeded());
    }

    private async Task FollowAsync(string guide, params string[] patterns)
    {
        using Mosquitto broker = await Mosquitto.StartAsync();
        TownSimulator town = SampleMaps.Town();
        await using FieldUnit unit = await FieldUnit.StartAsync(broker, "rsu-7", town.Site);
        await unit.LearnAsync(_folder.Write("log.csv", SampleMaps.Csv(town.Take(6000))));

        string[] blocks =
        [
            .. Regex
                .Matches(
                    File.ReadAllText(Path.Combine(SlfEdge.Repository, "docs", guide)),
                    "```sh\n(.*?)```",
                    RegexOptions.Singleline
                )
                .Select(block => block.Groups[1].Value),
        ];
        Assert.Contains("PORT=1883", blocks[0]);
        Assert.Equal(patterns.Length, blocks.Length - 1);
        File.CreateSymbolicLink(_folder["slf-edge"], Path.GetFullPath(SlfEdge.Binary));
        string preamble = $"PATH=\"$PWD:$PATH\"\n{blocks[0].Replace("PORT=1883", $"PORT={broker.Port}")}";
        foreach ((string block, string pattern) in blocks[1..].Zip(patterns))
        {
            using var shell = new ChildProcess(
                "bash",
                ["-e", "-o", "pipefail", "-c", preamble + block],
                folder: _folder.Path
            );
            Assert.Matches(pattern, (await shell.ExitAsync()).Succeeded());
        }
    }
}
