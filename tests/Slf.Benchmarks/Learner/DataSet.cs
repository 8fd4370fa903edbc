using System.Globalization;
using System.IO.Compression;
using Slf.Core.Geometry;
using Slf.Core.Reports;
using Slf.Core.Simulation;

namespace Slf.Benchmarks.Learner;

/// <summary>Reports to learn, in the order that they arrived, and others to be tested on.</summary>
internal sealed record DataSet(string Name, Report[] Train, Report[] Test, string? Folder = null)
{
    private const double TxPowerDbm = 23;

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
        using var file = new StreamWriter(new GZipStream(File.Create(path), CompressionLevel.Fastest));
        file.WriteLine("tx_lat,tx_lon,rx_lat,rx_lon,rssi_dbm,below_dbm,tx_power_dbm,tx_id,rx_id");
        foreach (Report r in reports)
        {
            string power = r.Censored ? $",{TxPowerDbm - r.LossDb:F2}" : $"{TxPowerDbm - r.LossDb:F2},";
            file.WriteLine(
                $"{r.Tx.Latitude:F7},{r.Tx.Longitude:F7},{r.Rx.Latitude:F7},{r.Rx.Longitude:F7},"
                    + $"{power},{TxPowerDbm},{Id(r.TxRadio)},{Id(r.RxRadio)}"
            );
        }

        static string Id(RadioId radio) => radio.IsNamed ? $"r{radio.Hash >> 24:x}" : "";
    }

    private static DataSet Read(string folder) =>
        new(
            Path.GetFileName(folder),
            [.. Rows(Path.Combine(folder, "train.csv.gz"))],
            [.. Rows(Path.Combine(folder, "test.csv.gz"))],
            folder
        );

    private static IEnumerable<Report> Rows(string path)
    {
        using var file = new StreamReader(new GZipStream(File.OpenRead(path), CompressionMode.Decompress));
        string[] header = file.ReadLine()!.Split(',');
        while (file.ReadLine()?.Split(',') is string[] cells)
        {
            string Cell(string name) => cells.ElementAtOrDefault(Array.IndexOf(header, name)) ?? "";
            double Number(string name) => double.Parse(Cell(name), CultureInfo.InvariantCulture);
            yield return new Report(
                new GeoPoint(Number("tx_lat"), Number("tx_lon")),
                new GeoPoint(Number("rx_lat"), Number("rx_lon")),
                (float)(Number("tx_power_dbm") - Number("rssi_dbm")),
                TxRadio: RadioId.Of(Cell("tx_id")),
                RxRadio: RadioId.Of(Cell("rx_id"))
            );
        }
    }
}
