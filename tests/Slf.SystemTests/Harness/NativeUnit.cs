using System.Globalization;
using System.Text.RegularExpressions;
using Slf.Core.Geometry;
using Slf.Edge.Mqtt;

namespace Slf.SystemTests.Harness;

/// <summary><c>slf-edge run</c> as the unit "u", with a client connected once it is online.</summary>
internal sealed partial class NativeUnit(ChildProcess process, BrokerOptions address, UnitClient client)
    : IAsyncDisposable
{
    public const string Name = "u";

    public ChildProcess Process => process;

    public BrokerOptions Address => address;

    public UnitClient Client => client;

    public double PeakMegabytes =>
        1024e-6
        * double.Parse(
            File.ReadLines($"/proc/{process.Process.Id}/status")
                .Single(line => line.StartsWith("VmHWM:", StringComparison.Ordinal))[6..^2],
            CultureInfo.InvariantCulture
        );

    public static string SiteFlag(Site site) => $"--site={SiteSetting(site)}";

    public static string SiteSetting(Site site) =>
        string.Create(
            CultureInfo.InvariantCulture,
            $"{site.Centre.Latitude},{site.Centre.Longitude},{site.RadiusMetres}"
        );

    /// <param name="broker">With none, the daemon runs its own on a free port.</param>
    /// <param name="arguments">More flags.</param>
    public static async Task<NativeUnit> StartAsync(RealBroker? broker, params string[] arguments)
    {
        ChildProcess process = SlfEdge.Start([
            "run",
            "--unit",
            Name,
            .. broker is null ? (string[])["--listen", "127.0.0.1:0"] : ["--broker", broker.Url],
            .. arguments,
        ]);
        try
        {
            await Wait.UntilAsync(() =>
                process.Process.HasExited
                    ? throw new InvalidOperationException($"The daemon ended: {process.Error}")
                    : Announcement().IsMatch(process.Error)
            );
            BrokerOptions address = BrokerOptions.Parse(Announcement().Match(process.Error).Groups[1].Value);
            UnitClient client = await UnitClient.ConnectAsync(address, Name);
            await client.OnlineAsync();
            return new NativeUnit(process, address, client);
        }
        catch
        {
            process.Dispose();
            throw;
        }
    }

    public async ValueTask DisposeAsync()
    {
        await client.DisposeAsync();
        process.Dispose();
    }

    [GeneratedRegex(@"takes reports on .*(mqtt://\S+)\n")]
    private static partial Regex Announcement();
}
