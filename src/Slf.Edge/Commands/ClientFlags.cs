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
    /// The daemon's own settings file will do: with no broker named, the daemon's own is meant. The client id of a
    /// file that names a state folder is the daemon's, and a broker would throw the daemon out if it were used twice.
    /// </summary>
    public static BrokerOptions ReadBroker(SettingValues values)
    {
        BrokerOptions? named = BrokerSettings.Read(values, "broker", "broker");
        BrokerOptions own = BrokerSettings.ReadListen(values, wanted: named is null).ForClient;
        return named is null ? own : named with { ClientId = values.Text("state") is null ? named.ClientId : null };
    }

    public static string? ReadUnit(SettingValues values) =>
        values.Text("unit") is null ? null : BrokerSettings.ReadUnit(values);
}
