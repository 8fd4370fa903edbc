namespace Slf.SystemTests.Harness;

/// <summary>One RabbitMQ node with its MQTT plugin. Erlang's own two ports are on loopback too.</summary>
internal sealed class RabbitMq : RealBroker
{
    private readonly string _mapperPort = $"{Loopback.FreePort()}";

    /// <summary>Erlang would start its port mapper as a daemon, which outlives the node.</summary>
    private readonly ChildProcess _portMapper;

    private RabbitMq() => _portMapper = new ChildProcess("epmd", ["-address", "127.0.0.1", "-port", _mapperPort]);

    protected override string ReadyText => "completed with";

    public static Task<RabbitMq> StartAsync() => StartedAsync(new RabbitMq());

    public override void Dispose()
    {
        base.Dispose();
        _portMapper.Dispose();
    }

    protected override ChildProcess Launch()
    {
        string configuration = $"""
            listeners.tcp = none
            mqtt.listeners.tcp.1 = 127.0.0.1:{Port}
            mqtt.allow_anonymous = true

            """;
        var environment = new Dictionary<string, string>
        {
            ["HOME"] = Folder.Path,
            ["ERL_EPMD_ADDRESS"] = "127.0.0.1",
            ["ERL_EPMD_PORT"] = _mapperPort,
            ["RABBITMQ_NODENAME"] = "test@localhost",
            ["RABBITMQ_DIST_PORT"] = $"{Loopback.FreePort()}",
            ["RABBITMQ_CONF_ENV_FILE"] = Folder.Write("rabbitmq-env.conf", ""),
            ["RABBITMQ_CONFIG_FILE"] = Folder.Write("rabbitmq.conf", configuration),
            ["RABBITMQ_ENABLED_PLUGINS_FILE"] = Folder.Write("enabled_plugins", "[rabbitmq_mqtt].\n"),
            ["RABBITMQ_MNESIA_BASE"] = Folder["data"],
            ["RABBITMQ_LOG_BASE"] = Folder["log"],
            ["RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS"] = "-kernel inet_dist_use_interface {127,0,0,1}",
        };

        // The script on the path would switch to the user rabbitmq, and to the system's own folders.
        return new ChildProcess("/usr/lib/rabbitmq/bin/rabbitmq-server", [], environment, Folder.Path);
    }
}
