using System.CommandLine;
using System.IO.Compression;
using System.Text.Json;
using Slf.Core.Geometry;
using Slf.Core.Simulation;
using Slf.Edge.Input.Reports;
using Slf.Edge.Input.Text;
using Slf.Edge.Settings;

namespace Slf.Edge.Commands;

/// <summary><c>simulate</c>: writes a log of vehicles that drive through an invented town or a real one.</summary>
internal static class SimulateCommand
{
    private const int MaxReports = 100_000_000,
        MaxGeoJsonMegabytes = 64,
        LinesPerWrite = 500;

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
        bool isZipped = path?.EndsWith(".gz", StringComparison.OrdinalIgnoreCase) ?? false;
        bool isJson = values.Choice("format", "csv", "jsonl") is { } format
            ? format == "jsonl"
            : Path.GetExtension(isZipped ? path![..^3] : path)?.ToLowerInvariant() is ".json" or ".jsonl" or ".ndjson";

        var town = new TownSimulator(ReadScene(values, traffic.Seed), traffic);

        // The first report is made before the file is opened, so that a scene where nothing is heard replaces no file.
        IEnumerable<string> lines = town.Take(count - 1)
            .Prepend(town.Next())
            .Select(report => isJson ? report.ToJson() : report.ToCsv(unheard));
        using (
            StreamWriter? file = path is null
                ? null
                : new(isZipped ? new GZipStream(File.Create(path), CompressionLevel.Optimal) : File.Create(path))
        )
        {
            foreach (
                string[] chunk in (isJson ? lines : lines.Prepend(SimulatedReport.CsvHeader(unheard))).Chunk(
                    LinesPerWrite
                )
            )
            {
                (file ?? output).Write(string.Join('\n', chunk) + "\n");
            }
        }

        Site site = town.Site;
        error.WriteLine(
            $"Simulated {count} reports among {town.Scene.Buildings.Count} buildings. They fit --site {site.Centre.Latitude:0.######},{site.Centre.Longitude:0.######},{site.RadiusMetres}"
        );
    }

    private static Scene ReadScene(SettingValues values, int seed)
    {
        Site? site = SiteSettings.ReadSite(values);
        double? sizeMetres = values.Number("size", TownPlan.MinSizeMetres, TownPlan.MaxSizeMetres);

        // A turned square of this side, with its margin, stays inside the site.
        double sideInSite = site is null
            ? TownPlan.DefaultSizeMetres
            : (site.RadiusMetres - Scene.MarginMetres - 1) * Math.Sqrt(2);
        return (values.Text("buildings"), values.Text("roads")) switch
        {
            (null, null) => TownPlan.Generate(
                seed,
                sizeMetres ?? Math.Clamp(sideInSite, TownPlan.MinSizeMetres, TownPlan.DefaultSizeMetres),
                site?.Centre
            ),
            (null, _) or (_, null) => throw new UsageException(
                "--buildings and --roads go together; one file may serve as both"
            ),
            _ when sizeMetres is not null => throw new UsageException(
                "--size is for the invented town; choose a part of the GeoJSON with --site"
            ),
            var (buildings, roads) => GeoJsonScene.Build(
                ReadGeoJson(buildings, GeoJsonScene.Polygons),
                ReadGeoJson(roads, GeoJsonScene.Lines),
                site,
                seed
            ),
        };
    }

    private static T ReadGeoJson<T>(string path, Func<JsonElement, T> read)
    {
        try
        {
            if (new FileInfo(path).Length > MaxGeoJsonMegabytes << 20)
            {
                throw new InvalidDataException(
                    $"it is over {MaxGeoJsonMegabytes} MB; cut out the junction with ogr2ogr -spat"
                );
            }

            var lenient = new JsonDocumentOptions
            {
                AllowTrailingCommas = true,
                CommentHandling = JsonCommentHandling.Skip,
            };
            using JsonDocument document = JsonDocument.Parse(Encodings.DecodeFile(File.ReadAllBytes(path)), lenient);
            return read(document.RootElement);
        }
        catch (JsonException fault)
        {
            throw new FailureException(
                $"{path}, line {fault.LineNumber + 1}, byte {fault.BytePositionInLine + 1}: this is not valid JSON; ogr2ogr -f GeoJSON converts other formats",
                fault
            );
        }
        catch (InvalidOperationException fault)
        {
            throw new FailureException($"{path}: a name in it is not valid Unicode", fault);
        }
        catch (InvalidDataException fault)
        {
            throw new FailureException($"{path}: {fault.Message}", fault);
        }
    }
}
