using System.CommandLine;
using Slf.Edge.Fleet.Collecting;
using Slf.Edge.Mqtt;
using Slf.Edge.Settings;
using Slf.Edge.Unit.Storage;

namespace Slf.Edge.Commands;

internal static class CollectCommand
{
    public static Command Create()
    {
        var flags = new ClientFlags();
        var folder = new Option<string>("--out")
        {
            Required = true,
            HelpName = "DIR",
            Description = "Each unit becomes the tile folder DIR/<unit>.",
        };
        var filters = new Option<string[]>("--filter")
        {
            HelpName = "FILTER",
            Description =
                "The units to mirror, as in city/north/+ or slf/rsu-7. May be repeated. Default: all under the prefix.",
        };
        var once = new Option<bool>("--once") { Description = "Mirror what the broker retains now, and end." };
        Option<string> wait = ClientFlags.NewWaitFlag();
        var command = new Command("collect", "Mirrors each unit's map from a broker into a tile folder.")
        {
            flags.Broker,
            folder,
            once,
            wait,
            filters,
            flags.Prefix,
            flags.Config,
        };
        command.SetAction(
            async (parsed, stop) =>
            {
                var values = SettingValues.Load(
                    parsed.GetValue(flags.Config),
                    [.. flags.Values(parsed), ("wait", parsed.GetValue(wait))]
                );
                BrokerOptions broker = ClientFlags.ReadServiceBroker(values);
                TimeSpan listening = ClientFlags.ReadWait(values);
                string prefix = BrokerSettings.ReadPrefix(values);
                var fleet = FleetTopics.Parse(parsed.GetValue(filters) is [_, ..] given ? given : [$"{prefix}/+"]);
                values.RejectMisspelt();
                string path = Prepare(parsed.GetRequiredValue(folder));
                Action<string> tell = LogFlags.Teller(parsed);
                var mirror = new FleetMirror(
                    path,
                    parsed.InvocationConfiguration.Output.WriteLine,
                    tell,
                    TimeProvider.System
                );
                var collector = new Collector(broker, fleet, mirror, tell, TimeProvider.System) { Wait = listening };
                if (!parsed.GetValue(once))
                {
                    await collector.FollowAsync(stop);
                    return;
                }

                await collector.CollectOnceAsync(stop);
                Array.ForEach(mirror.Incomplete, unit =>
                    tell($"{unit} is not mirrored: a tile that its manifest lists is missing or does not match")
                );
                if (mirror.HasDiskFault)
                {
                    throw new FailureException($"not every map could be written to {path}");
                }

                if (mirror.MirroredCount == 0)
                {
                    throw new FailureException($"{broker} retains no whole map under {fleet}");
                }

                tell($"mirrored {mirror.MirroredCount:N0} of {mirror.UnitCount:N0} units in {path}");
            }
        );
        return command;
    }

    private static string Prepare(string folder)
    {
        if (string.IsNullOrWhiteSpace(folder) || File.Exists(folder) || StateFolder.HoldsMap(folder))
        {
            throw new UsageException(
                $"--out must name a folder for the collector's own use, and '{folder}' is not one"
            );
        }

        Directory.CreateDirectory(folder);
        return folder;
    }
}
