using System.CommandLine;
using Slf.Core.Geometry;
using Slf.Core.Learning.Factory;
using Slf.Edge.Fleet.Export;
using Slf.Edge.Input.Reports;

namespace Slf.Edge.Commands;

internal static class ExportCommand
{
    public static Command Create()
    {
        var folder = new Argument<string>("DIR")
        {
            Description = "A state folder, a tile folder, or a folder of many units.",
        };
        var target = new Option<string>("--out")
        {
            Required = true,
            HelpName = "FILE.tif|FILE.png|FOLDER",
            Description = "One GeoTIFF, a picture, or coloured XYZ tiles with TileJSON.",
        };
        var command = new Command(
            "export",
            "Writes a map, or a fleet's maps blended, for a GIS, a report or a web map."
        )
        {
            folder,
            target,
        };
        var flags = new ValueFlags(
            command,
            ("from", "LAT,LON", "Draw the path loss from a transmitter there, in place of the loss field.")
        );
        command.SetAction(parsed =>
        {
            GeoPoint? transmitter = SiteSettings.ReadPoint(flags.Read(parsed), "from");
            string path = parsed.GetRequiredValue(target);
            Action<MapExport> write = MapExport.WriterFor(path);
            Action<string> tell = LogFlags.Teller(parsed);
            MapFolder maps = MapFolder.Open(parsed.GetRequiredValue(folder), new LearnerOptions(), tell);
            write(new MapExport(maps.Fleet, transmitter, tell));
            parsed.InvocationConfiguration.Output.WriteLine($"Wrote {path}.");
        });
        return command;
    }
}
