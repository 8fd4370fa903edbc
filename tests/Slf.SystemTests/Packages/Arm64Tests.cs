using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Slf.Core.Simulation;
using Slf.SystemTests.Harness;
using Xunit.Abstractions;

namespace Slf.SystemTests.Packages;

public sealed class Arm64Tests(ITestOutputHelper output)
{
    private static string Binary => Shipped.Unpacked("arm64", "usr/bin/slf-edge");

    [PackageFact]
    public async Task The_binary_fits_every_supported_pi()
    {
        Assert.InRange(new FileInfo(Binary).Length, 1, 22_000_000);
        string elf = await Shipped.ToolAsync(
            "aarch64-linux-gnu-readelf",
            "--wide",
            "--file-header",
            "--segments",
            "--dynamic",
            "--version-info",
            Binary
        );
        Assert.Contains("AArch64", elf);
        Version glibc = Found(elf, @"Name: GLIBC_([\d.]+)").Select(Version.Parse).Max()!;
        Assert.InRange(glibc, new Version(2, 17), new Version(2, 36));
        Assert.Contains(
            $"libc6 (>= {glibc})",
            await Shipped.ToolAsync("dpkg-deb", "--field", Shipped.Deb("arm64"), "Depends")
        );
        Assert.All(Found(elf, @"Shared library: \[(.+)\]"), library =>
            Assert.Matches(@"^(libc|libm|ld-linux-aarch64)\.so", library)
        );

        // A Pi 5's kernel has pages of 16 KB.
        Assert.All(Found(elf, @"LOAD .* 0x([0-9a-f]+)\n"), alignment =>
            Assert.True(Convert.ToInt32(alignment, 16) >= 16_384)
        );
    }

    [PackageFact]
    public async Task As_a_cortex_a53_it_learns_the_same_map_as_x64()
    {
        var town = new TownSimulator(
            TownPlan.Generate(seed: 3, sizeMetres: 300, null),
            new TrafficOptions { Seed = 3 }
        );
        string reports = string.Join('\n', town.Take(3000).Select(report => report.ToJson()));
        string links = Traffic.Links(town.Take(500));
        using Mosquitto broker = await Mosquitto.StartAsync();
        using var folder = new TempFolder();

        // A machine that stalls in mid-burst lets idle work in, which changes a map as another seed would.
        // That is rare, whereas a fault of the processor's code shows every time.
        double worstDb = double.PositiveInfinity;
        for (int attempt = 1; attempt <= 3 && !(worstDb <= 0.1); attempt++)
        {
            JsonArray x64 = await LearnAsync($"x64-{attempt}", SlfEdge.Binary);
            JsonArray arm = await LearnAsync(
                $"arm-{attempt}",
                "qemu-aarch64-static",
                "-cpu",
                "cortex-a53",
                "-L",
                "/usr/aarch64-linux-gnu",
                Binary
            );
            worstDb = ((string[])["predicted_loss_db", "tile_loss_db", "sigma_db"]).Max(field => Rmse(arm, x64, field));
            output.WriteLine($"Attempt {attempt}: ARM64 and x64 differ by {worstDb:F4} dB RMSE");
        }

        Assert.InRange(worstDb, 0, 0.1);

        async Task<JsonArray> LearnAsync(string unit, params string[] program)
        {
            // QEMU keeps a record of each page that is reserved, and the runtime reserves 256 GB unless it has a limit.
            using var daemon = new ChildProcess(
                program[0],
                [
                    .. program[1..],
                    "run",
                    "--broker",
                    broker.Url,
                    "--unit",
                    unit,
                    NativeUnit.SiteFlag(town.Site),
                    "--state",
                    folder[unit],
                ],
                new Dictionary<string, string> { ["DOTNET_GCHeapHardLimit"] = "0x10000000" }
            );
            await using UnitClient client = await UnitClient.ConnectAsync(broker.Address, unit);
            await client.OnlineAsync();
            await client.SendAsync("report", reports);
            JsonNode status = await client.AskAsync("sync");
            Assert.Equal(3000, (int)status["reports"]!["learned"]!);
            await Wait.UntilAsync(async () => (bool)(await client.AskAsync("status"))["map"]!["settled"]!);
            JsonArray answers = (await client.AskAsync("predict", links))["links"]!.AsArray();
            (await daemon.StopAsync()).Succeeded();

            // Two maps that had learned nothing would agree too.
            Assert.True(
                (double)status["error_db"]! < 0.9 * (double)status["log_distance_error_db"]!,
                status.ToJsonString()
            );
            return answers;
        }
    }

    private static double Rmse(JsonArray first, JsonArray second, string field) =>
        Math.Sqrt(first.Zip(second, (a, b) => Math.Pow((double)a![field]! - (double)b![field]!, 2)).Average());

    private static string[] Found(string text, string pattern)
    {
        string[] found = [.. Regex.Matches(text, pattern).Select(match => match.Groups[1].Value)];
        Assert.NotEmpty(found);
        return found;
    }
}
