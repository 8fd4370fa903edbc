using System.Globalization;
using System.IO.Compression;
using Slf.Core.Geometry;
using Slf.Core.Reports;

namespace Slf.Benchmarks;

/// <summary>A CSV file with a heading and no quoted cells.</summary>
internal sealed record CsvTable(string[] Heading, string[][] Rows)
{
    public static CsvTable ReadGzip(string path)
    {
        using var file = new StreamReader(new GZipStream(File.OpenRead(path), CompressionMode.Decompress));
        return Parse(file.ReadToEnd());
    }

    public static CsvTable Parse(string text)
    {
        string[][] lines = [.. text.TrimEnd().Split('\n').Select(line => line.Split(','))];
        return new CsvTable(lines[0], lines[1..]);
    }

    /// <summary>Empty if there is no such column.</summary>
    public string Text(string[] row, string column) => row.ElementAtOrDefault(Array.IndexOf(Heading, column)) ?? "";

    /// <summary>NaN for an empty cell.</summary>
    public double Number(string[] row, string column) =>
        Text(row, column) is { Length: > 0 } text ? double.Parse(text, CultureInfo.InvariantCulture) : double.NaN;

    /// <summary>A column that must have a number in every row.</summary>
    public double[] Numbers(string column)
    {
        double[] numbers = [.. Rows.Select(row => Number(row, column))];
        return numbers.Any(double.IsNaN) ? throw new InvalidDataException($"A row has no {column}.") : numbers;
    }

    public GeoPoint Place(string[] row, string end) => new(Number(row, $"{end}_lat"), Number(row, $"{end}_lon"));

    public Report[] Reports() => [.. Rows.Select(ToReport)];

    public CsvTable Where(Func<string[], bool> keep) => this with { Rows = [.. Rows.Where(keep)] };

    public void Write(string path) =>
        File.WriteAllLines(path, Rows.Prepend(Heading).Select(cells => string.Join(',', cells)));

    private Report ToReport(string[] row) =>
        new(
            Place(row, "tx"),
            Place(row, "rx"),
            (float)(Number(row, "tx_power_dbm") - Number(row, "rssi_dbm")),
            TxRadio: RadioId.Of(Text(row, "tx_id")),
            RxRadio: RadioId.Of(Text(row, "rx_id")),
            TimeSeconds: Number(row, "time")
        )
        {
            TxPowerDbm = (float)Number(row, "tx_power_dbm"),
            TxSpeedMps = (float)Number(row, "tx_speed_mps"),
            TxHeadingDeg = (float)Number(row, "tx_heading_deg"),
        };
}
