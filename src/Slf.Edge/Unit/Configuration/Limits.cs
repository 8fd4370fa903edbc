namespace Slf.Edge.Unit.Configuration;

/// <summary>The daemon's bounds on memory and on work for one message. <c>docs/mqtt.md</c> lists them for users.</summary>
internal static class Limits
{
    /// <summary>Half a minute of a full radio channel.</summary>
    public const int QueuedReports = 65_536;

    public const int RequestBytes = 512 * 1024;
    public const int RequestDepth = 8;
    public const int IdBytes = 256;
    public const int LinksPerRequest = 1000;
    public const int RoutePoints = 1000;
    public const int QueuedRequests = 4096;
    public const int QueuedRequestBytes = 4 << 20;

    /// <summary>Responses that a broker has not yet taken.</summary>
    public const int UnsentBytes = 4 << 20;

    /// <summary>So many syncs may follow each other at once; after that they are served together, one round a <see cref="SyncSpacing"/>.</summary>
    public const int SyncBurst = 10;

    public static readonly TimeSpan SyncSpacing = TimeSpan.FromSeconds(3);

    /// <summary>How long a sync, and a status, wait for earlier reports that the broker has yet to deliver.</summary>
    public static readonly TimeSpan SyncCatchingUp = TimeSpan.FromSeconds(15),
        StatusCatchingUp = TimeSpan.FromSeconds(1);

    /// <summary>How long a sync may refine the map before it answers.</summary>
    public static readonly TimeSpan SyncRefining = TimeSpan.FromSeconds(15);
}
