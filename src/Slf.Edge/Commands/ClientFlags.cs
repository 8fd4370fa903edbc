using System.CommandLine;
using Slf.Edge.Mqtt;
using Slf.Edge.Settings;

namespace Slf.Edge.Commands;

/// <summary>The flags of a command that is a client of a unit's broker.</summary>
internal sealed class ClientFlags
{
    public Option<string> Broker { get; } = new("--broker") { HelpName = "URL", Description = "mqtt://HOST:PORT or mqtts://HOST:PORT. Default: mqtt://127.0.0.1:1883." };

    public Option<string> Prefix { get; } = new("--prefix") { HelpName = "TOPIC", Description = "What comes before a unit's name in its topics. Default: slf." };

    public Option<string> Config { get; } = new("--config") { HelpName = "FILE", Description = "A settings file with the broker's login and certificates." };

    public (string Key, string? Value)[] Values(ParseResult parsed) => [("broker", parsed.GetValue(Broker)), ("prefix", parsed.GetValue(Prefix))];

    public static BrokerOptions ReadBroker(SettingValues values) => BrokerOptions.Parse(values.Text("broker") ?? "127.0.0.1");

    public static string ReadPrefix(SettingValues values) => values.Text("prefix") ?? UnitTopics.DefaultPrefix;

    public static string? ReadUnit(SettingValues values) => values.Text("unit") is not { } name ? null
        : UnitTopics.IsUnitName(name) ? name
        : throw values.Wrong("unit", "a name of letters, digits, '-', '_' and '.'");
}
