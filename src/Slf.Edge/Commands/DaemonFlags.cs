using System.CommandLine;
using Slf.Edge.Settings;

namespace Slf.Edge.Commands;

/// <summary>The daemon's flags. Each stands for the setting of the same name.</summary>
internal sealed class DaemonFlags
{
    private readonly Option<string> _config = new("--config")
    {
        HelpName = "FILE",
        Description = "A settings file. Flags beat SLF_ variables, which beat the file.",
    };

    private readonly Option<string>[] _settings =
    [
        new("--broker")
        {
            HelpName = "mqtt://HOST:PORT",
            Description = "The broker that carries the reports; also mqtts://, ws:// or wss://, or several.",
        },
        new("--listen")
        {
            HelpName = "HOST:PORT",
            Description = "Where the daemon's own broker listens when no other is named. Default: 127.0.0.1:1883.",
        },
        new("--unit")
        {
            HelpName = "ID",
            Description = "The unit's name in its topics, slf/ID/. Default: the host name.",
        },
        new("--state")
        {
            HelpName = "DIR",
            Description = "The folder to save the map in and resume it from. Default: nothing is saved.",
        },
        new("--site")
        {
            HelpName = "LAT,LON[,RADIUS_M]",
            Description = "The area to map; its centre is the antenna. Default: 500 m round the first reports.",
        },
        new("--pixel") { HelpName = "M", Description = "The pixel size in metres. Default: 4." },
        new("--learner") { HelpName = "street|paper", Description = "Default: street." },
        new("--buildings")
        {
            HelpName = "FILE",
            Description = "GeoJSON footprints for the map to start from, such as an OpenStreetMap export.",
        },
        new("--vanetza")
        {
            HelpName = "FILTER",
            Description = "Topics with Vanetza-NAP messages, such as vanetza/out/cam; several are separated by commas.",
        },
    ];

    public Command AddTo(Command command)
    {
        command.Add(_config);
        Array.ForEach(_settings, command.Add);
        return command;
    }

    public SettingValues Load(ParseResult parsed) =>
        SettingValues.Load(
            parsed.GetValue(_config),
            [.. _settings.Select(flag => (flag.Name.TrimStart('-'), parsed.GetValue(flag)))]
        );
}
