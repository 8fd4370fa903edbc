using System.CommandLine;
using Slf.Edge.Mqtt;
using Slf.Edge.Settings;

namespace Slf.Edge.Commands;

/// <summary>The flags of a command that is a client of a unit's broker.</summary>
internal sealed class ClientFlags
{
    public Option<string> Broker { get; } =
        new("--broker")
        {
            HelpName = "URL",
            Description = "mqtt://HOST:PORT or mqtts://HOST:PORT. Default: mqtt://127.0.0.1:1883.",
        };

    public Option<string> Prefix { get; } =
        new("--prefix")
        {
            HelpName = "TOPIC",
            Description = "What comes before a unit's name in its topics. Default: slf.",
        };

    public Option<string> Config { get; } =
        new("--config")
        {
            HelpName = "FILE",
            Description = "A settings file with the broker's login and certificates.",
        };

    public (string Key, string? Value)[] Values(ParseResult parsed) =>
        [("broker", parsed.GetValue(Broker)), ("prefix", parsed.GetValue(Prefix))];

    /// <summary>
    /// The daemon's own settings file may be used. If it names no broker, the daemon's embedded broker is meant. A file
    /// with a state folder is the daemon's, so its client id is ignored: a second use would disconnect the daemon.
    /// </summary>
    public static BrokerOptions ReadBroker(SettingValues values)
    {
        BrokerOptions? named = BrokerSettings.Read(values, "broker", "broker");
        BrokerOptions own = BrokerSettings.ReadListen(values, wanted: named is null).ForClient;
        if (named is null)
        {
            return own;
        }

        bool isDaemonsFile = values.Text("state") is not null;
        return isDaemonsFile ? named with { ClientId = null } : named;
    }

    public static string? ReadUnit(SettingValues values) =>
        values.Text("unit") is null ? null : BrokerSettings.ReadUnit(values);
}
