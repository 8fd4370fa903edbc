using System.CommandLine;
using Slf.Core.Simulation;
using Slf.Edge.Input.Reports;
using Slf.Edge.Settings;
using Slf.Edge.Tools.Simulate;

namespace Slf.Edge.Commands;

/// <summary><c>simulate</c>: writes a log of vehicles that drive through an invented town or a real one.</summary>
internal static class SimulateCommand
{
    private const int MaxReports = 100_000_000;

    public static Command Create()
    {
        var command = new Command(
            "simulate",
            "Writes reports of simulated traffic, in an invented town or among real buildings."
        );
        var flags = new ValueFlags(
            command,
            ("out", "FILE", "Where to write; a name that ends in .gz is compressed. Default: standard output."),
            ("format", "csv|jsonl", "Default: by the name of --out, and otherwise csv."),
            ("count", "N", "How many reports. Default: 50000."),
            ("seed", "N", "Chooses the town and its traffic. Default: 1."),
            ("size", "M", "The side of the invented town in metres. Default: 500."),
            ("buildings", "FILE", "GeoJSON footprints, in place of the invented town. Needs --roads."),
            ("roads", "FILE", "GeoJSON centre lines of the roads."),
            ("site", "LAT,LON[,RADIUS_M]", "The invented town's centre, or the part of the GeoJSON to drive in."),
            (
                "receiver",
                "LAT,LON",
                "A roadside antenna that receives every packet. Default: vehicles hear each other."
            ),
            ("vehicles", "N", "Default: 300."),
            ("sensitivity", "DBM", "Weaker packets are lost. Default: -95.")
        );
        var unheard = new Option<bool>("--unheard") { Description = "Reports lost packets too, as below_dbm." };
        command.Add(unheard);
        command.SetAction(parsed =>
            Run(
                flags.Read(parsed),
                parsed.GetValue(unheard),
                parsed.InvocationConfiguration.Output,
                parsed.InvocationConfiguration.Error
            )
        );
        return command;
    }

    private static void Run(SettingValues values, bool unheard, TextWriter output, TextWriter error)
    {
        var defaults = new TrafficOptions();
        TrafficOptions traffic = defaults with
        {
            Seed = values.Whole("seed", 0, int.MaxValue) ?? defaults.Seed,
            Vehicles = values.Whole("vehicles", 2, 100_000) ?? defaults.Vehicles,
            SensitivityDbm = values.Number("sensitivity", -150, 0) ?? defaults.SensitivityDbm,
            Receiver = SiteSettings.ReadPoint(values, "receiver"),
            ReportUnheard = unheard,
        };
        int count = values.Whole("count", 1, MaxReports) ?? 50_000;
        string? path = values.Text("out") is { } name and not "-" ? name : null;
        string? format = values.Choice("format", "csv", "jsonl");
        var log = new SimulatedLog(path, format, count);
        log.Write(SceneSettings.Read(values, traffic.Seed), traffic, output, error);
    }
}
