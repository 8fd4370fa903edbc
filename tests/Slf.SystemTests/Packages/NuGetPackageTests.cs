using System.IO.Compression;

namespace Slf.SystemTests.Packages;

public sealed class NuGetPackageTests
{
    [PackageFact]
    public async Task The_tool_installs_outside_the_checkout_and_runs_the_demo()
    {
        using var folder = new TempFolder();

        // No other source, and no cache that could hold an earlier build of the same version.
        folder.Write(
            "nuget.config",
            "<configuration><packageSources><clear/>"
                + $"""<add key="built" value="{Path.GetFullPath(Shipped.Folder)}"/>"""
                + "</packageSources></configuration>"
        );
        var environment = new Dictionary<string, string> { ["NUGET_PACKAGES"] = folder["cache"] };
        using var install = new ChildProcess(
            "dotnet",
            ["tool", "install", "slf-edge", "--tool-path", folder["tools"], "--configfile", folder["nuget.config"]],
            environment,
            folder.Path
        );
        (await install.ExitAsync()).Succeeded();

        using var demo = new ChildProcess(
            folder["tools/slf-edge"],
            ["demo", "--seconds", "3", "--listen", "127.0.0.1:0"],
            folder: folder.Path
        );
        Assert.Contains("mosquitto_sub", (await demo.ExitAsync()).Succeeded());
        Assert.Equal("PNG"u8, File.ReadAllBytes(Assert.Single(Directory.GetFiles(folder.Path, "*.png"))).AsSpan(1, 3));
    }

    [PackageFact]
    public void The_library_comes_without_the_daemons_dependencies()
    {
        using ZipArchive package = ZipFile.OpenRead(Directory.GetFiles(Shipped.Folder, "Slf.Core.*.nupkg").Single());
        Assert.NotNull(package.GetEntry("lib/net10.0/Slf.Core.dll"));
        using var manifest = new StreamReader(package.GetEntry("Slf.Core.nuspec")!.Open());
        Assert.DoesNotMatch("""dependency id="(MQTT|Iot|System\.Device)""", manifest.ReadToEnd());
    }
}
