using System.Text.Json;

namespace Slf.Core.Maps;

/// <summary>
/// Reads required members of a manifest. Whatever is missing or of the wrong kind is an
/// <see cref="InvalidDataException"/>.
/// </summary>
internal static class JsonFields
{
    /// <summary>No constant comes near this, and sums of such numbers stay finite in float32.</summary>
    private const double Largest = 1e9;

    public static JsonElement Member(this JsonElement parent, string name, JsonValueKind kind) =>
        parent.ValueKind == JsonValueKind.Object
        && parent.TryGetProperty(name, out JsonElement value)
        && value.ValueKind == kind
            ? value
            : throw Bad(name, $"is missing or not of the kind {kind.ToString().ToLowerInvariant()}");

    public static string Text(this JsonElement parent, string name) =>
        parent.Member(name, JsonValueKind.String).GetString()!;

    public static double Number(this JsonElement parent, string name, double least = -Largest, double most = Largest) =>
        InRange(parent.Member(name, JsonValueKind.Number), name, least, most);

    public static long Whole(this JsonElement parent, string name, long most = int.MaxValue) =>
        parent.Member(name, JsonValueKind.Number).TryGetInt64(out long value) && value >= 0 && value <= most
            ? value
            : throw Bad(name, $"is not a whole number from 0 to {most}");

    public static double[] Numbers(this JsonElement parent, string name) =>
        [
            .. parent
                .Member(name, JsonValueKind.Array)
                .EnumerateArray()
                .Select(item => InRange(item, name, -Largest, Largest)),
        ];

    public static InvalidDataException Bad(string name, string fault) => new($"the manifest's \"{name}\" {fault}");

    private static double InRange(JsonElement element, string name, double least, double most) =>
        element.ValueKind == JsonValueKind.Number
        && element.TryGetDouble(out double value)
        && value >= least
        && value <= most
            ? value
            : throw Bad(name, $"is not a number from {least} to {most}");
}
