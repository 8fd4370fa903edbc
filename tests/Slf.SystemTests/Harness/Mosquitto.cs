using System.Net;
using System.Net.Sockets;
using Slf.Edge.Mqtt;

namespace Slf.SystemTests.Harness;

/// <summary>A real Mosquitto on a free loopback port, without persistence.</summary>
internal sealed class Mosquitto : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly string _configuration;
    private ChildProcess? _process;

    /// <summary>Reserves the port and does not start yet.</summary>
    /// <param name="settings">Lines of mosquitto.conf for the listener. With none, anyone may connect.</param>
    public Mosquitto(params string[] settings) =>
        _configuration = _folder.Write(
            "mosquitto.conf",
            string.Join(
                '\n',
                [
                    $"user {Environment.UserName}",
                    $"listener {Port} 127.0.0.1",
                    .. settings.Length > 0 ? settings : ["allow_anonymous true"],
                    "",
                ]
            )
        );

    public int Port { get; } = FreePort();

    public string Url => $"mqtt://127.0.0.1:{Port}";

    public BrokerOptions Address => new("127.0.0.1", Port);

    /// <summary>The arguments that point mosquitto_pub, mosquitto_sub and mosquitto_rr at it.</summary>
    public string[] ClientArguments => ["-h", "127.0.0.1", "-p", $"{Port}"];

    public ChildProcess Process => _process ?? throw new InvalidOperationException("Mosquitto is not running.");

    public static async Task<Mosquitto> StartAsync(params string[] settings)
    {
        var broker = new Mosquitto(settings);
        await broker.RestartAsync();
        return broker;
    }

    public static int FreePort()
    {
        using var probe = new TcpListener(IPAddress.Loopback, 0);
        probe.Start();
        return ((IPEndPoint)probe.LocalEndpoint).Port;
    }

    /// <summary>Starts it empty, after killing it if it runs.</summary>
    public async Task RestartAsync()
    {
        Kill();
        ChildProcess process = _process = new ChildProcess(
            File.Exists("/usr/sbin/mosquitto") ? "/usr/sbin/mosquitto" : "mosquitto",
            ["-c", _configuration]
        );
        await Wait.UntilAsync(() =>
            process.Process.HasExited
                ? throw new InvalidOperationException($"Mosquitto did not start: {process.Error}")
                : process.Error.Contains(" running", StringComparison.Ordinal)
        );
    }

    public void Kill()
    {
        _process?.Dispose();
        _process = null;
    }

    public void Dispose()
    {
        Kill();
        _folder.Dispose();
    }
}
