using System.IO.Compression;
using Slf.Core.Reports;
using Slf.Core.Simulation;

namespace Slf.Benchmarks.Learner;

/// <summary>Reports to learn, in the order that they arrived, and others to be tested on.</summary>
internal sealed record DataSet(string Name, Report[] Train, Report[] Test, string? Folder = null)
{
    /// <summary>The set named "town" if there is one, else one from the simulator.</summary>
    public static DataSet Town(string? data) =>
        data != null && Directory.Exists(Path.Combine(data, "town"))
            ? Read(Path.Combine(data, "town"))
            : Simulated(seed: 1);

    /// <summary>Every other folder that holds a train.csv.gz and a test.csv.gz.</summary>
    public static IEnumerable<DataSet> Others(string? data) =>
        (data == null ? [] : Directory.GetDirectories(data))
            .Where(folder => Path.GetFileName(folder) != "town" && File.Exists(Path.Combine(folder, "train.csv.gz")))
            .Order()
            .Select(Read);

    /// <summary>A simulated town in which every packet is heard, however weak.</summary>
    public static DataSet Simulated(int seed, double sizeMetres = 500, int reports = 50_000)
    {
        var town = new TownSimulator(
            TownPlan.Generate(seed, sizeMetres),
            new TrafficOptions { Seed = seed, SensitivityDbm = -150 }
        );
        Report[] all = [.. town.Take(reports + 5000).Select(report => report.ToReport())];
        return new DataSet($"simulated town {seed}", all[..reports], all[reports..]);
    }

    public static void Write(string path, IEnumerable<Report> reports)
    {
        // Only the columns that the first report has are written.
        Report first = reports.First();
        bool isTimed = !double.IsNaN(first.TimeSeconds);
        bool hasMotion = !float.IsNaN(first.TxSpeedMps);
        using var file = new StreamWriter(new GZipStream(File.Create(path), CompressionLevel.Fastest));
        file.Write("tx_lat,tx_lon,rx_lat,rx_lon,rssi_dbm,below_dbm,tx_power_dbm,tx_id,rx_id");
        file.WriteLine((isTimed ? ",time" : "") + (hasMotion ? ",tx_speed_mps,tx_heading_deg" : ""));
        foreach (Report r in reports)
        {
            file.Write($"{r.Tx.Latitude:F7},{r.Tx.Longitude:F7},{r.Rx.Latitude:F7},{r.Rx.Longitude:F7},");
            file.Write(r.Censored ? $",{r.RxPowerDbm:F2}," : $"{r.RxPowerDbm:F2},,");
            file.Write($"{r.TxPowerDbm},{Id(r.TxRadio)},{Id(r.RxRadio)}");
            file.Write(isTimed ? $",{r.TimeSeconds:F3}" : "");
            file.WriteLine(hasMotion ? $",{r.TxSpeedMps},{r.TxHeadingDeg}" : "");
        }

        static string Id(RadioId radio) => radio.IsNamed ? $"r{radio.Hash >> 24:x}" : "";
    }

    private static DataSet Read(string folder) =>
        new(
            Path.GetFileName(folder),
            CsvTable.ReadGzip(Path.Combine(folder, "train.csv.gz")).Reports(),
            CsvTable.ReadGzip(Path.Combine(folder, "test.csv.gz")).Reports(),
            folder
        );
}
