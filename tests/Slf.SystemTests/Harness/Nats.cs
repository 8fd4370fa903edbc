namespace Slf.SystemTests.Harness;

/// <summary>One NATS server, which speaks MQTT 3.1.1 over JetStream and keeps retained messages on a restart.</summary>
internal sealed class Nats : RealBroker
{
    protected override string ReadyText => "Server is ready";

    public static Task<Nats> StartAsync() => StartedAsync(new Nats());

    protected override ChildProcess Launch()
    {
        string configuration = $$"""
            server_name: test
            listen: "127.0.0.1:{{Loopback.FreePort()}}"
            jetstream { store_dir: "{{Folder["store"]}}", max_mem: 64M, max_file: 1G }
            mqtt { listen: "127.0.0.1:{{Port}}" }
            """;
        return new ChildProcess(Server("nats-server"), ["-c", Folder.Write("nats.conf", configuration)]);
    }
}
