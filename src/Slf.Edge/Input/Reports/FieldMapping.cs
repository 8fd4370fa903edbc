using System.Text.RegularExpressions;
using Slf.Edge.Input.Text;
using Slf.Edge.Settings;

namespace Slf.Edge.Input.Reports;

/// <summary>Where another stack keeps a field: field = the value at <paramref name="Path"/> x scale + offset.</summary>
internal sealed partial record FieldMapping(
    Field Field,
    IReadOnlyList<string> Path,
    double Scale = 1,
    double Offset = 0
)
{
    /// <summary>The path as one name, which in a CSV file is a column's heading.</summary>
    public string Name => string.Join('.', Path);

    /// <summary>
    /// Reads lines such as <c>rssi_dbm = radio.antennas[0].rcpi * 0.5 - 110</c> under <c>[mapping]</c>.
    /// </summary>
    public static FieldMapping[] ReadAll(SettingValues values) =>
        [
            .. Fields
                .All.Where(field => field != Field.SensitivityDbm)
                .Select(field => Read(values, field))
                .OfType<FieldMapping>(),
        ];

    private static FieldMapping? Read(SettingValues values, Field field)
    {
        string key = "mapping." + field.Name();
        if (values.Text(key) is not { } text)
        {
            return null;
        }

        Match parts = Form().Match(text.Replace('\u2212', '-').Replace('\u00A0', ' '));
        string[] path = parts.Groups["path"].Value.Split(['.', '[', ']'], StringSplitOptions.RemoveEmptyEntries);
        var mapping = new FieldMapping(
            field,
            path,
            Number(parts.Groups["scale"], absent: 1),
            Number(parts.Groups["offset"], absent: 0)
        );
        if (
            path.Length is 0 or > JsonPaths.MaxDepth
            || mapping.Scale == 0
            || double.IsNaN(mapping.Scale + mapping.Offset)
        )
        {
            throw values.Wrong(key, "a JSON path with an optional scale and offset, such as radio.rcpi * 0.5 - 110");
        }

        if (field is Field.TxId or Field.RxId && (mapping.Scale, mapping.Offset) != (1, 0))
        {
            throw values.Wrong(key, "a JSON path alone");
        }

        return mapping;
    }

    /// <summary>NaN if the part is there but is not a number.</summary>
    private static double Number(Group part, double absent)
    {
        if (!part.Success)
        {
            return absent;
        }

        return NumberText.TryParse(part.Value.Replace(" ", ""), out double value) ? value : double.NaN;
    }

    [GeneratedRegex(
        @"^(?:\$\.)?(?<path>[^\s*,+]+)"
            + @"(?:\s*\*\s*(?<scale>-?[0-9.]+(?:[eE][-+]?[0-9]+)?))?"
            + @"(?:\s*(?<offset>[-+] *[0-9.]+))?$"
    )]
    private static partial Regex Form();
}
