using System.Text.Json;
using Slf.Core.Geometry;
using Slf.Edge.Input.Text;

namespace Slf.Edge.Fleet.Sources;

/// <summary>
/// The part of a unit's <c>state</c> and <c>status</c> that a fleet's operator sees. Anyone may have published them, so
/// whatever is missing or damaged is null.
/// </summary>
internal sealed record UnitStatus
{
    /// <summary>What becomes of a received report, as the status names it.</summary>
    public static readonly string[] Outcomes = ["learned", "dropped", "rejected"];

    public static readonly UnitStatus None = new();

    private const int MaxNameLength = 40;

    /// <summary>Null until the unit's <c>state</c> has been heard.</summary>
    public bool? IsOnline { get; init; }

    /// <summary>A unit that dies leaves its last status retained, so its last will takes priority.</summary>
    public string Health => IsOnline == false ? "offline" : OwnHealth ?? "unknown";

    public string Advice =>
        IsOnline == false
            ? "The unit is stopped or has lost its broker: check its power and network. The figures are its last."
            : OwnAdvice ?? "";

    /// <summary>The whole status; empty unless it is a JSON object.</summary>
    public ReadOnlyMemory<byte> Json { get; private init; }

    public GeoPoint? Position { get; private init; }

    public double? ErrorDb { get; private init; }

    public double? LogDistanceErrorDb { get; private init; }

    /// <summary>The count of each of <see cref="Outcomes"/>.</summary>
    public IReadOnlyList<double?> Reports { get; private init; } = new double?[Outcomes.Length];

    public double? CpuTemperatureCelsius { get; private init; }

    public double? UptimeSeconds { get; private init; }

    public string? Version { get; private init; }

    private string? OwnHealth { get; init; }

    private string? OwnAdvice { get; init; }

    public UnitStatus WithState(ReadOnlyMemory<byte> json) =>
        this with
        {
            IsOnline = LooseJson.Parse(json).At("state").AsText() switch
            {
                "online" => true,
                "offline" => false,
                _ => null,
            },
        };

    public UnitStatus WithStatus(ReadOnlyMemory<byte> json)
    {
        JsonElement status = LooseJson.Parse(json);
        JsonElement reports = status.At("reports");
        JsonElement rejected = reports.At("rejected");
        var position = new GeoPoint(
            status.At("map", "lat").AsNumber() ?? double.NaN,
            status.At("map", "lon").AsNumber() ?? double.NaN
        );
        return this with
        {
            Json = status.ValueKind == JsonValueKind.Object ? json.ToArray() : default,
            OwnHealth = Name(status.At("health")),
            OwnAdvice = status.At("advice").AsText(),
            Position = position.IsValid ? position : null,
            ErrorDb = status.At("error_db").AsNumber(),
            LogDistanceErrorDb = status.At("log_distance_error_db").AsNumber(),
            Reports =
            [
                reports.At("learned").AsNumber(),
                reports.At("dropped").AsNumber(),
                rejected.ValueKind == JsonValueKind.Object
                    ? rejected.Members().Sum(reason => reason.Value.AsNumber())
                    : null,
            ],
            CpuTemperatureCelsius = status.At("cpu_temperature_c").AsNumber(),
            UptimeSeconds = status.At("uptime_s").AsNumber(),
            Version = Name(status.At("version")),
        };
    }

    private static string? Name(JsonElement text) =>
        text.AsText() is [_, ..] name ? Encodings.Printable(name, MaxNameLength) : null;
}
