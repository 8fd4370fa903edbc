using System.Text.RegularExpressions;
using static Slf.SystemTests.Packages.Shipped;

namespace Slf.SystemTests.Packages;

public sealed class DebianPackageTests
{
    private const string Settings = "/etc/slf-edge/slf-edge.conf";
    private const string State = "/var/lib/slf-edge";
    private const string Program = "/usr/bin/slf-edge";
    private const string Enabled = "/etc/systemd/system/multi-user.target.wants/slf-edge.service";

    /// <summary>The two packages differ only in their binaries, and lintian is slow.</summary>
    [PackageFact]
    public async Task Lintian_has_no_complaint() =>
        Assert.Equal("", await ToolAsync("lintian", "--fail-on", "error,warning", Deb("arm64")));

    [PackageFact]
    public void Every_file_that_the_packaged_pages_link_to_is_in_the_package()
    {
        string folder = Unpacked("arm64", "usr/share/doc/slf-edge");
        string[] targets =
        [
            .. from page in Directory.GetFiles(folder, "*.md")
            from link in Regex.Matches(File.ReadAllText(page), @"\]\((?!https?:)([^)#]+)")
            select link.Groups[1].Value,
        ];
        Assert.Contains("asyncapi.json", targets);
        Assert.All(targets, target => Assert.True(Path.Exists(Path.Combine(folder, target)), target));
    }

    [SystemFact]
    public async Task The_man_page_has_every_command_and_every_flag_of_the_daemon()
    {
        string page = File.ReadAllText(Path.Combine(SlfEdge.Repository, "deploy/slf-edge.1"))
            .Replace(@"\-", "-", StringComparison.Ordinal);
        string commands = (await SlfEdge.RunAsync("--help")).Succeeded().Split("Commands:")[1];
        string[] names =
        [
            .. Regex
                .Matches(
                    commands + (await SlfEdge.RunAsync("run", "--help")).Succeeded(),
                    @"^  ([a-z]+(?= <| {2})|--[a-z-]+)",
                    RegexOptions.Multiline
                )
                .Select(match => match.Groups[1].Value),
        ];
        Assert.Contains("doctor", names);
        Assert.Contains("--site", names);
        Assert.All(names, name => Assert.Matches($@"\.TP\n\.B {name}\s", page));
    }

    [InstallFact]
    public async Task It_installs_runs_as_its_user_upgrades_and_purges()
    {
        Assert.False(
            Path.Exists(Program) || Path.Exists(Settings) || Path.Exists(State),
            "slf-edge is installed here already, and this test would purge it."
        );
        bool hadUser = (await ChildProcess.RunAsync("getent", "passwd", "slf-edge")).ExitCode == 0;
        using var folder = new TempFolder();
        using Mosquitto broker = await Mosquitto.StartAsync();
        try
        {
            await ToolAsync("dpkg", "--install", Deb("amd64"));
            Assert.Equal(
                "slf-edge slf-edge 750\nroot slf-edge 750\n",
                await ToolAsync("stat", "--format=%U %G %a", State, "/etc/slf-edge")
            );
            Assert.Contains("dialout", await ToolAsync("id", "slf-edge"));
            Assert.Equal([Enabled], Directory.GetFiles(Path.GetDirectoryName(Enabled)!, "slf-edge*"));
            Assert.Equal(
                new Outcome(0, "", ""),
                await ChildProcess.RunAsync(
                    "systemd-analyze",
                    "verify",
                    "--recursive-errors=no",
                    "/lib/systemd/system/slf-edge.service",
                    "/lib/systemd/system/slf-edge-serve.service"
                )
            );

            string edited = File.ReadAllText(Settings)
                .Replace("\n#site =", "\nsite = 48.137,11.575", StringComparison.Ordinal)
                .Replace("\n#unit =", "\nunit = packaged", StringComparison.Ordinal)
                .Replace("\n#broker =\n#listen", $"\nbroker = {broker.Url}\n#listen", StringComparison.Ordinal);
            Assert.Contains(broker.Url, edited);
            File.WriteAllText(Settings, edited);
            Assert.Equal(1, await ServeOneReportAsync(broker));

            await ToolAsync("dpkg", "--force-confold", "--install", await NextVersionAsync(folder));
            Assert.EndsWith("+next", await ToolAsync("dpkg-query", "--show", "--showformat=${Version}", "slf-edge"));
            Assert.Equal(edited, File.ReadAllText(Settings));
            Assert.Equal(2, await ServeOneReportAsync(broker));

            await ToolAsync("dpkg", "--remove", "slf-edge");
            Assert.False(File.Exists(Program));
            Assert.True(File.Exists(Settings) && File.Exists($"{State}/checkpoint.bin"));

            await ToolAsync("dpkg", "--purge", "slf-edge");
            Assert.DoesNotContain(["/etc/slf-edge", State, Enabled, "/usr/share/doc/slf-edge"], Path.Exists);
        }
        finally
        {
            await ChildProcess.RunAsync("dpkg", "--purge", "slf-edge");
            if (!hadUser)
            {
                await ChildProcess.RunAsync("deluser", "--system", "slf-edge");
            }
        }
    }

    /// <summary>
    /// Runs the unit's own command line as the unit's user. Returns how many reports the map then holds.
    /// </summary>
    private static async Task<int> ServeOneReportAsync(Mosquitto broker)
    {
        string[] asUser = ["--reuid=slf-edge", "--regid=slf-edge", "--init-groups", "--no-new-privs"];
        string command = File.ReadLines("/lib/systemd/system/slf-edge.service")
            .Single(line => line.StartsWith("ExecStart=", StringComparison.Ordinal))
            .Split('=', 2)[1];
        using var daemon = new ChildProcess("setpriv", [.. asUser, .. command.Split(' ')], folder: State);
        await using UnitClient client = await UnitClient.ConnectAsync(broker.Address, "packaged");
        await client.OnlineAsync();
        await client.SendAsync("report", """{"tx_x":80,"tx_y":10,"rssi_dbm":-70}""");
        int learned = (int)(await client.AskAsync("sync"))["map"]!["learned"]!;

        string findings = await ToolAsync("setpriv", [.. asUser, Program, "doctor"]);
        Assert.Contains($"{Settings} is valid", findings);
        Assert.Contains("packaged is online", findings);
        Assert.Contains($"{State} can be written by slf-edge", findings);
        (await daemon.StopAsync()).Succeeded();
        return learned;
    }

    /// <summary>The same package with a higher version and a changed settings file.</summary>
    private static async Task<string> NextVersionAsync(TempFolder folder)
    {
        await ToolAsync("dpkg-deb", "--raw-extract", Deb("amd64"), folder["next"]);
        folder.Write(
            "next/DEBIAN/control",
            Regex.Replace(File.ReadAllText(folder["next/DEBIAN/control"]), "Version: .*", "$0+next")
        );
        File.AppendAllText(folder["next" + Settings], "# A new remark.\n");
        await ToolAsync("dpkg-deb", "-Znone", "--build", folder["next"], folder["next.deb"]);
        return folder["next.deb"];
    }
}
