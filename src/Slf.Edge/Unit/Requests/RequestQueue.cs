using System.Collections.Concurrent;
using Slf.Edge.Unit.Configuration;

namespace Slf.Edge.Unit.Requests;

/// <summary>
/// The bounded queue of requests for the learner's thread. Any thread may add to it. Room is reserved in a step of its
/// own, so that a request counts against the limits while it waits for earlier reports.
/// </summary>
internal sealed class RequestQueue(Action wake)
{
    /// <summary>The error for a request that finds no room.</summary>
    public const string Busy = "too many requests are waiting; send the next when the last is answered";

    private readonly ConcurrentQueue<Request> _requests = new();
    private int _reservedCount;
    private int _reservedBytes;

    public bool IsEmpty => _requests.IsEmpty;

    /// <summary>False if there is no room. Otherwise <see cref="Enqueue"/> must follow.</summary>
    public bool TryReserve(Request request)
    {
        if (
            Volatile.Read(ref _reservedCount) >= Limits.QueuedRequests
            || Volatile.Read(ref _reservedBytes) > Limits.QueuedRequestBytes
        )
        {
            return false;
        }

        Interlocked.Increment(ref _reservedCount);
        Interlocked.Add(ref _reservedBytes, request.Payload.Length);
        return true;
    }

    public void Enqueue(Request request)
    {
        _requests.Enqueue(request);
        wake();
    }

    /// <summary>The oldest request; null if there is none.</summary>
    public Request? Take()
    {
        if (_requests.TryDequeue(out Request? request))
        {
            Interlocked.Decrement(ref _reservedCount);
            Interlocked.Add(ref _reservedBytes, -request.Payload.Length);
        }

        return request;
    }
}
