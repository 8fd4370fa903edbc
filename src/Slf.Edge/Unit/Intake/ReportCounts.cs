using Slf.Edge.Input.Reports;

namespace Slf.Edge.Unit.Intake;

/// <summary>
/// What became of every report since the process started. <paramref name="Rejected"/> holds a count, and
/// <paramref name="Details"/> the latest explanation, for each <see cref="RejectReason"/>.
/// </summary>
internal sealed record ReportCounts(
    long Received,
    long Learned,
    int Queued,
    long Dropped,
    IReadOnlyList<long> Rejected,
    IReadOnlyList<string?> Details,
    Rejection? LastRejection
);
