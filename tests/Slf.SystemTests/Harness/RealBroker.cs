using Slf.Edge.Mqtt;

namespace Slf.SystemTests.Harness;

/// <summary>A packaged broker on a free loopback port, with its files in a folder of its own.</summary>
internal abstract class RealBroker : IDisposable
{
    private ChildProcess? _process;

    public int Port { get; } = Loopback.FreePort();

    public string Url => $"mqtt://127.0.0.1:{Port}";

    public BrokerOptions Address => new("127.0.0.1", Port);

    /// <summary>The arguments that point mosquitto_pub, mosquitto_sub and mosquitto_rr at it.</summary>
    public string[] ClientArguments => ["-h", "127.0.0.1", "-p", $"{Port}"];

    public ChildProcess Process => _process ?? throw new InvalidOperationException("The broker is not running.");

    protected TempFolder Folder { get; } = new();

    /// <summary>What it prints once it takes clients.</summary>
    protected abstract string ReadyText { get; }

    /// <summary>Starts it, after killing it if it runs.</summary>
    public async Task RestartAsync()
    {
        Kill();
        ChildProcess process = _process = Launch();
        await Wait.UntilAsync(() =>
            process.Process.HasExited
                ? throw new InvalidOperationException($"{GetType().Name} ended: {process.Output}{process.Error}")
                : (process.Output + process.Error).Contains(ReadyText, StringComparison.Ordinal)
        );
    }

    public void Kill()
    {
        _process?.Dispose();
        _process = null;
    }

    public virtual void Dispose()
    {
        Kill();
        Folder.Dispose();
    }

    /// <summary>Debian puts servers in /usr/sbin, which only root has on its path.</summary>
    protected static string Server(string name) => File.Exists($"/usr/sbin/{name}") ? $"/usr/sbin/{name}" : name;

    protected static async Task<T> StartedAsync<T>(T broker)
        where T : RealBroker
    {
        try
        {
            await broker.RestartAsync();
            return broker;
        }
        catch
        {
            broker.Dispose();
            throw;
        }
    }

    protected abstract ChildProcess Launch();
}
