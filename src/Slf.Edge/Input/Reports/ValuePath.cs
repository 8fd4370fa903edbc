using Slf.Edge.Input.Text;

namespace Slf.Edge.Input.Reports;

/// <summary>
/// Where a record keeps a value: a JSON path such as <c>radio.antennas[0].rcpi</c>, or a CSV heading.
/// </summary>
internal sealed record ValuePath(string Text)
{
    /// <summary>The step that stands for each item of an array in turn.</summary>
    public const string EachItem = "*";

    /// <summary>
    /// A key that itself holds dots or brackets is matched step by step too, so quotes make no difference.
    /// </summary>
    public string[] Steps =>
        [
            .. (Text.StartsWith("$.", StringComparison.Ordinal) ? Text[2..] : Text)
                .Split('.', '[', ']')
                .Select(step => step.Trim(' ', '"', '\'', '\\'))
                .Where(step => step.Length > 0),
        ];

    public bool IsValid => Steps is { Length: > 0 and <= JsonPaths.MaxDepth } steps && steps.Count(EachItem) <= 1;

    public override string ToString() => $"'{Encodings.Printable(Text, 200)}'";
}
