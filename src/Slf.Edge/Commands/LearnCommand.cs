using System.CommandLine;
using Slf.Core.Learning;
using Slf.Edge.Input.Logs;
using Slf.Edge.Input.Reports;
using Slf.Edge.Settings;
using Slf.Edge.Unit.Storage;

namespace Slf.Edge.Commands;

internal static class LearnCommand
{
    /// <summary>The error is measured before the map is refined, so for a short log it is far above that of the finished map.</summary>
    private const int ReportsToTellError = 10_000;

    public static Command Create()
    {
        var flags = new LogFlags();
        var files = new Argument<string[]>("FILE")
        {
            Arity = ArgumentArity.OneOrMore,
            Description =
                "Logs, oldest first: CSV, JSON or a mosquitto_sub capture, plain or gzipped. - is standard input.",
        };
        var folder = new Option<string>("--out")
        {
            Required = true,
            HelpName = "DIR",
            Description = "The state folder to make. The tiles go in DIR/tiles.",
        };
        var learner = new Option<string>("--learner")
        {
            HelpName = "NAME",
            Description = "street (the default) or paper.",
        };
        var vanetza = new Option<string>("--vanetza")
        {
            HelpName = "FILTER",
            Description =
                "In a Vanetza-NAP capture, the topic of the station at the site's antenna. Default: vanetza/out/cam.",
        };
        var force = new Option<bool>("--force")
        {
            Description = "Replace a map that DIR holds. The old one is kept in DIR/set-aside.",
        };
        Command command = flags.AddTo(
            new Command("learn", "Learns a map from logs.")
            {
                files,
                folder,
                flags.Pixel,
                flags.Site,
                learner,
                vanetza,
                force,
            }
        );
        command.SetAction(parsed =>
        {
            SettingValues values = flags.Load(
                parsed,
                ("learner", parsed.GetValue(learner)),
                ("vanetza", parsed.GetValue(vanetza))
            );
            Action<string> tell = LogFlags.Teller(parsed);
            var learning = new LogLearning(
                flags.ReadReportSettings(parsed, values),
                LearnerSettings.Read(values),
                SiteSettings.ReadPixelMetres(values),
                tell
            );
            values.RejectMisspelt();
            parsed.InvocationConfiguration.Output.WriteLine(
                Run(
                    learning,
                    parsed.GetRequiredValue(files),
                    parsed.GetRequiredValue(folder),
                    parsed.GetValue(force),
                    tell
                )
            );
        });
        return command;
    }

    /// <summary>The folder is made and locked first, so that a fault there shows before the work is done. A bad log leaves no new folder.</summary>
    private static string Run(LogLearning learning, string[] files, string folder, bool force, Action<string> tell)
    {
        bool isNew = !Directory.Exists(folder);
        using StateFolder state = Open(folder, force);
        ILearner learner;
        try
        {
            learner = learning.Learn(files, state.Folder);
        }
        catch when (isNew && Directory.GetFileSystemEntries(folder) is [string lockFile])
        {
            state.Dispose();
            File.Delete(lockFile);
            Directory.Delete(folder);
            throw;
        }

        if (state.SetAside() is { } aside)
        {
            tell($"the old map is kept in {aside}");
        }

        state.Save(learner);
        LearnerStatus status = learner.Status();
        string error =
            status.Learned < ReportsToTellError || double.IsNaN(status.ErrorDb)
                ? ""
                : $" Recent error on reports not yet learned: {status.ErrorDb:0.0} dB; log-distance: {status.LogDistanceErrorDb:0.0} dB.";
        return $"Learned {status.Learned:N0} {(status.Learned == 1 ? "report" : "reports")} into {folder}.{error}";
    }

    private static StateFolder Open(string folder, bool force)
    {
        if (string.IsNullOrWhiteSpace(folder) || File.Exists(folder))
        {
            throw new UsageException($"--out must name a folder, and '{folder}' is not one");
        }

        if (TileFiles.AreIn(folder))
        {
            throw new FailureException($"{folder} is a tile folder; name another folder");
        }

        if (!force && (StateFolder.HoldsMap(folder) || Path.Exists(Path.Combine(folder, StateFolder.TilesName))))
        {
            throw new FailureException(
                $"{folder} already holds a map; name another folder, or add --force to replace it"
            );
        }

        try
        {
            return new StateFolder(folder);
        }
        catch (Exception fault) when (StateFolder.IsDiskFault(fault))
        {
            throw new FailureException($"cannot write in {folder}: {fault.Message}", fault);
        }
    }
}
