namespace Slf.Edge.Queries;

/// <summary>
/// The bounds on one request. Larger ones save round trips, but take more memory and keep other requests waiting for
/// longer. <c>docs/mqtt.md</c> lists them for users.
/// </summary>
internal static class RequestLimits
{
    /// <summary>Leaves about 500 bytes for each of <see cref="Links"/> links.</summary>
    public const int Bytes = 512 * 1024;

    /// <summary>How deep the JSON may nest. The deepest request needs three levels.</summary>
    public const int Depth = 8;

    /// <summary>The longest id, or correlation data, that a response repeats.</summary>
    public const int IdBytes = 256;

    /// <summary>The links of one <c>predict</c>.</summary>
    public const int Links = 1000;

    /// <summary>The points of one <c>route</c>, both in its path and in its answer.</summary>
    public const int RoutePoints = 1000;
}
