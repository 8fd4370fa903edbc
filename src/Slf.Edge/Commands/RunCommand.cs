using System.CommandLine;
using System.Runtime.InteropServices;
using Slf.Edge.Settings;
using Slf.Edge.Unit;
using Slf.Edge.Unit.Configuration;
using Slf.Edge.Unit.Hardware;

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
            Description = "The broker that carries the reports; mqtts:// for TLS.",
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

internal static class RunCommand
{
    public static Command Create()
    {
        var flags = new DaemonFlags();
        Command command = flags.AddTo(
            new Command("run", "Runs the daemon: reports in over MQTT, map tiles and answers out.")
        );
        command.SetAction(
            (parsed, stop) =>
                RunAsync(
                    DaemonSettings.Read(flags.Load(parsed)),
                    TextWriter.Synchronized(parsed.InvocationConfiguration.Error),
                    stop
                )
        );
        return command;
    }

    private static async Task<int> RunAsync(DaemonSettings settings, TextWriter error, CancellationToken stop)
    {
        void Log(string line) => error.WriteLine($"slf-edge: {line}");
        Libc.ForgoHugePages();
        using ServiceNotifier systemd = ServiceNotifier.FromEnvironment(TimeProvider.System);

        // Closing the terminal of a daemon that was started by hand must not lose its map.
        var hungUp = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        using var hangUp = PosixSignalRegistration.Create(PosixSignal.SIGHUP, signal =>
        {
            signal.Cancel = true;
            hungUp.TrySetResult();
        });
        UnitDaemon daemon = await UnitDaemon.StartAsync(settings, Log, new HostServices { Systemd = systemd });
        await using (daemon)
        {
            Log(
                $"unit {settings.Topics.Unit} takes reports on {settings.Topics.Report} at {(settings.Broker is null ? "its own broker, " : "")}{daemon.Address}"
            );
            if (settings.StateFolder is null)
            {
                Log("the map will not be saved; give --state DIR to keep it");
            }

            await ((Task)Task.WhenAny(daemon.Broken, hungUp.Task))
                .WaitAsync(stop)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        if (daemon.SaveFault is { } fault)
        {
            throw new FailureException($"stopped without saving the map: {fault}");
        }

        if (settings.StateFolder is { } folder && !hungUp.Task.IsCompleted)
        {
            Log($"stopped; all that was learned is saved in {folder}");
        }

        return CommandLine.Success;
    }
}
