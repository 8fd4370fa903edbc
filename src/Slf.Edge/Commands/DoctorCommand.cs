using System.CommandLine;
using System.CommandLine.Parsing;
using Slf.Edge.Settings;
using Slf.Edge.Tools.Doctor;
using Slf.Edge.Unit.Configuration;
using Slf.Edge.Unit.Learning;

namespace Slf.Edge.Commands;

internal static class DoctorCommand
{
    /// <summary>Where the Debian package keeps the service's settings.</summary>
    public const string PackagedSettings = "/etc/slf-edge/slf-edge.conf";

    public static Command Create()
    {
        var flags = new DaemonFlags();
        Command command = flags.AddTo(
            new Command("doctor", "Checks a unit's settings, broker, TLS, clock, disk and GPIO, and says what to mend.")
        );
        command.SetAction(
            (parsed, stop) =>
            {
                // With no flags it is the installed service that is meant. Only its folder can be seen by other users.
                bool isForService =
                    !parsed.CommandResult.Children.OfType<OptionResult>().Any(flag => !flag.Implicit)
                    && Directory.Exists(Path.GetDirectoryName(PackagedSettings));
                return RunAsync(
                    () => isForService ? SettingValues.Load(PackagedSettings) : flags.Load(parsed),
                    isForService,
                    parsed.InvocationConfiguration.Output,
                    stop
                );
            }
        );
        return command;
    }

    private static async Task<int> RunAsync(
        Func<SettingValues> load,
        bool isForService,
        TextWriter output,
        CancellationToken stop
    )
    {
        // A pipe gets one line for each finding.
        int width =
            output == Console.Out && !Console.IsOutputRedirected && Console.WindowWidth >= 40
                ? Console.WindowWidth - 1
                : int.MaxValue;
        List<Grade> grades = [];
        void Report(Finding finding)
        {
            grades.Add(finding.Grade);
            output.WriteLine(string.Join(output.NewLine, finding.Lines(width)));
        }

        if (isForService && Environment.UserName != "slf-edge")
        {
            Report(
                new Finding(
                    Grade.Warn,
                    "user",
                    $"{Environment.UserName} has other rights than the service: run 'sudo -u slf-edge slf-edge doctor'"
                )
            );
        }

        DaemonSettings settings = DaemonSettings.Read(load());
        _ = settings.NewMap();
        Report(
            new Finding(
                Grade.Ok,
                "settings",
                $"{(isForService ? PackagedSettings + " is" : "they are")} valid; the unit takes reports on {settings.Topics.Report}"
            )
        );
        await UnitChecks.RunAsync(settings, TimeProvider.System, Report, stop);
        (int faults, int warnings) = (
            grades.Count(grade => grade == Grade.Fail),
            grades.Count(grade => grade == Grade.Warn)
        );
        output.WriteLine();
        output.WriteLine(faults + warnings == 0 ? "All is well." : $"{faults} to mend, {warnings} to look at.");
        return faults == 0 ? CommandLine.Success : CommandLine.Failure;
    }
}
