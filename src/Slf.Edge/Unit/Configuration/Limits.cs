namespace Slf.Edge.Unit.Configuration;

/// <summary>
/// The daemon's bounds on memory and waiting. <c>RequestLimits</c> bounds a single request, and <c>docs/mqtt.md</c>
/// lists both for users.
/// </summary>
internal static class Limits
{
    /// <summary>
    /// Half a minute of a full radio channel. More would outlast a longer stall, and take more memory.
    /// </summary>
    public const int QueuedReports = 65_536;

    /// <summary>
    /// Requests that wait to be served. More would absorb a larger burst, and make the last one wait longer.
    /// </summary>
    public const int QueuedRequests = 4096;

    /// <summary>The memory that waiting requests may take: eight of the largest size.</summary>
    public const int QueuedRequestBytes = 4 << 20;

    /// <summary>
    /// The memory for responses that a slow broker has not yet taken. Beyond it, responses are dropped.
    /// </summary>
    public const int UnsentBytes = 4 << 20;

    /// <summary>
    /// This many syncs may run back to back. Later ones are served together, one round every <see cref="SyncSpacing"/>.
    /// More would answer a burst sooner, and write the disk more.
    /// </summary>
    public const int SyncBurst = 10;

    /// <summary>
    /// The time between rounds of syncs after a burst. A longer one spares the disk, and delays the answers.
    /// </summary>
    public static readonly TimeSpan SyncSpacing = TimeSpan.FromSeconds(3);

    /// <summary>
    /// How long a sync waits for earlier reports that the broker has yet to deliver. It is long because a sync promises
    /// to include them.
    /// </summary>
    public static readonly TimeSpan SyncCatchingUp = TimeSpan.FromSeconds(15);

    /// <summary>
    /// The same wait for a status. It is short because a prompt answer matters more than exact counts.
    /// </summary>
    public static readonly TimeSpan StatusCatchingUp = TimeSpan.FromSeconds(1);

    /// <summary>How long a sync may refine the map. Longer gives a more settled map, and a later answer.</summary>
    public static readonly TimeSpan SyncRefining = TimeSpan.FromSeconds(15);
}
