using System.Text;
using System.Text.Json.Nodes;
using Slf.Core.Simulation;

namespace Slf.Testing;

/// <summary>Simulated reports as payloads, and the sums that a status must satisfy.</summary>
internal static class Traffic
{
    /// <summary>Arrays of so many reports each, or bare objects if that is 1.</summary>
    public static byte[][] Payloads(IEnumerable<SimulatedReport> reports, int each = 200) =>
        [
            .. reports
                .Chunk(each)
                .Select(chunk =>
                    Encoding.UTF8.GetBytes(
                        each == 1 ? chunk[0].ToJson() : $"[{string.Join(',', chunk.Select(report => report.ToJson()))}]"
                    )
                ),
        ];

    /// <summary>A predict request for the links of these reports.</summary>
    public static string Links(IEnumerable<SimulatedReport> reports) =>
        $$"""{"links":[{{string.Join(',', reports.Select(report => report.ToJson()))}}]}""";

    public static long Count(this JsonNode status, string name) => (long)status["reports"]![name]!;

    public static bool IsBalanced(this JsonNode status) =>
        status.Count("received")
        == status.Count("learned")
            + status.Count("queued")
            + status.Count("dropped")
            + status["reports"]!["rejected"]!.AsObject().Sum(reason => (long)reason.Value!);
}
