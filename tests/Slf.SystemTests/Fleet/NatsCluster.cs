namespace Slf.SystemTests.Fleet;

/// <summary>Three NATS servers on loopback, which keep each retained message on all three.</summary>
internal sealed class NatsCluster : IDisposable
{
    private readonly Node[] _nodes;

    private NatsCluster()
    {
        int[] routePorts = [Loopback.FreePort(), Loopback.FreePort(), Loopback.FreePort()];
        _nodes = [.. routePorts.Select(port => new Node(port, routePorts))];
    }

    public IReadOnlyList<RealBroker> Nodes => _nodes;

    public static async Task<NatsCluster> StartAsync()
    {
        var cluster = new NatsCluster();
        try
        {
            await Task.WhenAll(cluster._nodes.Select(node => node.RestartAsync()));
            await Wait.UntilAsync(() => cluster._nodes.Any(node => node.Process.Error.Contains("metadata leader")));
            return cluster;
        }
        catch
        {
            cluster.Dispose();
            throw;
        }
    }

    /// <summary>Every node's address, beginning with this one's.</summary>
    public string UrlsFrom(int first) =>
        string.Join(',', _nodes.Select((_, i) => _nodes[(first + i) % _nodes.Length].Url));

    public void Dispose() => Array.ForEach(_nodes, node => node.Dispose());

    private sealed class Node(int routePort, int[] routePorts) : RealBroker
    {
        protected override string ReadyText => "Server is ready";

        protected override ChildProcess Launch()
        {
            string routes = string.Join(", ", routePorts.Select(port => $"\"nats://127.0.0.1:{port}\""));
            string configuration = $$"""
                server_name: node{{routePort}}
                listen: "127.0.0.1:{{Loopback.FreePort()}}"
                jetstream { store_dir: "{{Folder["store"]}}", max_mem: 64M, max_file: 4G }
                cluster { name: fleet, listen: "127.0.0.1:{{routePort}}", routes: [{{routes}}] }
                mqtt { listen: "127.0.0.1:{{Port}}" }
                """;
            return new ChildProcess(Server("nats-server"), ["-c", Folder.Write("nats.conf", configuration)]);
        }
    }
}
