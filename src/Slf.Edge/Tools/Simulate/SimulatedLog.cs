using System.IO.Compression;
using Slf.Core.Geometry;
using Slf.Core.Simulation;

namespace Slf.Edge.Tools.Simulate;

/// <summary>Writes the reports of simulated traffic as a log.</summary>
/// <param name="path">The file to write, or null for standard output. A name that ends in .gz is compressed.</param>
/// <param name="format"><c>csv</c> or <c>jsonl</c>, or null to go by the file's name.</param>
/// <param name="count">How many reports to write.</param>
internal sealed class SimulatedLog(string? path, string? format, int count)
{
    /// <summary>Standard output is flushed at every write, so more lines in one are faster but appear later.</summary>
    private const int LinesPerWrite = 500;

    private bool IsZipped => path?.EndsWith(".gz", StringComparison.OrdinalIgnoreCase) ?? false;

    private bool HasJsonName =>
        Path.GetExtension(IsZipped ? path![..^3] : path)?.ToLowerInvariant() is ".json" or ".jsonl" or ".ndjson";

    public void Write(Scene scene, TrafficOptions traffic, TextWriter output, TextWriter error)
    {
        var town = new TownSimulator(scene, traffic);

        // The first report is made before the file is opened, so that a scene where nothing is heard replaces no file.
        IEnumerable<SimulatedReport> reports = town.Take(count - 1).Prepend(town.Next());
        using (StreamWriter? file = CreateFile())
        {
            foreach (string[] chunk in Lines(reports, traffic.ReportUnheard).Chunk(LinesPerWrite))
            {
                (file ?? output).Write(string.Join('\n', chunk) + "\n");
            }
        }

        Site site = town.Site;
        error.WriteLine(
            $"Simulated {count} reports among {town.Scene.Buildings.Count} buildings. They fit --site "
                + $"{site.Centre.Latitude:0.######},{site.Centre.Longitude:0.######},{site.RadiusMetres}"
        );
    }

    private IEnumerable<string> Lines(IEnumerable<SimulatedReport> reports, bool withUnheard)
    {
        bool isJson = format is null ? HasJsonName : format == "jsonl";
        return isJson
            ? reports.Select(report => report.ToJson())
            : reports.Select(report => report.ToCsv(withUnheard)).Prepend(SimulatedReport.CsvHeader(withUnheard));
    }

    private StreamWriter? CreateFile()
    {
        if (path is null)
        {
            return null;
        }

        FileStream file = File.Create(path);
        return new StreamWriter(IsZipped ? new GZipStream(file, CompressionLevel.Optimal) : file);
    }
}
