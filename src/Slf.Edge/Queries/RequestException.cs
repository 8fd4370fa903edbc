namespace Slf.Edge.Queries;

/// <summary>A request that cannot be served. The message goes to the client, and says how to mend it.</summary>
internal sealed class RequestException(string message) : Exception(message);
