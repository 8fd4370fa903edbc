using System.Text.Json;
using Slf.Edge.Input.Text;

namespace Slf.Edge.Input.Logs;

/// <summary>Lists the paths of a JSON record's values, as a mapping would name them.</summary>
internal static class JsonKeys
{
    /// <summary>None if the record is not valid JSON.</summary>
    public static string[] Of(ReadOnlySpan<byte> record)
    {
        try
        {
            var options = new JsonDocumentOptions { AllowTrailingCommas = true };
            using JsonDocument document = JsonDocument.Parse(Encodings.Decode(record), options);
            return [.. Under("", document.RootElement).Distinct()];
        }
        catch (Exception fault) when (fault is JsonException or InvalidOperationException)
        {
            return [];
        }
    }

    private static IEnumerable<string> Under(string path, JsonElement element) =>
        element.ValueKind switch
        {
            JsonValueKind.Object => element
                .EnumerateObject()
                .SelectMany(member => Under(path == "" ? member.Name : $"{path}.{member.Name}", member.Value)),

            // A few plain values, such as a pair of coordinates, are more likely wanted one by one than in turn.
            JsonValueKind.Array => element
                .EnumerateArray()
                .SelectMany(
                    (item, index) =>
                        item.ValueKind != JsonValueKind.Object && element.GetArrayLength() <= 3
                            ? Under($"{path}[{index}]", item)
                            : Under($"{path}[*]", item)
                ),
            _ => [path],
        };
}
