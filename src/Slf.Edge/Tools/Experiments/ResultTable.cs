using System.Globalization;
using System.Text.Json.Nodes;

namespace Slf.Edge.Tools.Experiments;

/// <summary>
/// Rows with the same members, as aligned text, CSV or JSON. Cells hold only the program's own names and numbers, so
/// nothing is escaped.
/// </summary>
internal sealed class ResultTable(IEnumerable<JsonObject> rows)
{
    private readonly JsonObject[] _rows = [.. rows];

    private IEnumerable<string[]> Cells =>
        _rows
            .Select(row => row.Select(cell => cell.Value?.ToString() ?? "").ToArray())
            .Prepend([.. _rows[0].Select(cell => cell.Key)]);

    /// <summary>To four significant digits. JSON has no NaN or infinity, so those become null.</summary>
    public static JsonNode? Figure(double value) =>
        double.IsFinite(value)
            ? double.Parse(value.ToString("G4", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture)
            : null;

    public JsonArray ToJson() => new([.. _rows.Select(row => row.DeepClone())]);

    public string ToCsv() => string.Concat(Cells.Select(row => string.Join(',', row) + "\n"));

    public override string ToString()
    {
        int[] widths = [.. Enumerable.Range(0, _rows[0].Count).Select(column => Cells.Max(row => row[column].Length))];
        return string.Concat(
            Cells.Select(row =>
                string.Join("  ", row.Zip(widths, (cell, width) => cell.PadRight(width))).TrimEnd() + "\n"
            )
        );
    }
}
