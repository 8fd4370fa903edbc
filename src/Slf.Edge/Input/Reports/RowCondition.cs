using System.Text;
using System.Text.RegularExpressions;
using Slf.Edge.Input.Text;
using Slf.Edge.Settings;

namespace Slf.Edge.Input.Reports;

/// <summary>What a record must meet to be learned, such as <c>hops_away == 0</c>.</summary>
internal sealed partial class RowCondition
{
    public const string Key = "mapping.where";

    private readonly string _comparison;
    private readonly byte[] _text;
    private readonly double _number;

    private RowCondition(Match parts)
    {
        Path = new ValuePath(parts.Groups["path"].Value);
        _comparison = parts.Groups["comparison"].Value;
        _text = Encoding.UTF8.GetBytes(parts.Groups["value"].Value.Trim('"', '\''));
        _number = NumberText.TryParse(_text, out double number) ? number : double.NaN;
    }

    public ValuePath Path { get; }

    /// <summary>Only numbers have an order.</summary>
    private bool IsValid => Path.IsValid && (_comparison is "=" or "==" or "!=" || !double.IsNaN(_number));

    /// <summary>The setting's conditions, all of which must hold.</summary>
    public static RowCondition[] ReadAll(SettingValues values)
    {
        string[] texts = values.Text(Key) is { } text ? And().Split(text) : [];
        RowCondition[] conditions = [.. texts.Select(part => new RowCondition(Parts().Match(part)))];
        if (!Array.TrueForAll(conditions, condition => condition.IsValid))
        {
            throw values.Wrong(Key, "comparisons joined by 'and', such as hops_away == 0 and hdop < 5");
        }

        return conditions;
    }

    /// <summary>A value that is absent is unequal to everything, and neither less nor greater.</summary>
    public bool Holds(ReadOnlySpan<byte> text)
    {
        double number = !double.IsNaN(_number) && NumberText.TryParse(text, out double parsed) ? parsed : double.NaN;
        bool isEqual = number == _number || text.SequenceEqual(_text) || Ascii.EqualsIgnoreCase(text, _text);
        return _comparison switch
        {
            "!=" => !isEqual,
            "<" => number < _number,
            "<=" => number <= _number,
            ">" => number > _number,
            ">=" => number >= _number,
            _ => isEqual,
        };
    }

    [GeneratedRegex(@"\s+(?:and|AND|&&)\s+")]
    private static partial Regex And();

    [GeneratedRegex(@"^(?<path>[^=!<>]+?)\s*(?<comparison>[=!<>]=|[=<>])\s*(?<value>[^=<>\s][^=<>]*)$")]
    private static partial Regex Parts();
}
