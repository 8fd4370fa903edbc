using System.Collections.Concurrent;

namespace Slf.Edge.Mqtt;

/// <summary>
/// Reads what a broker retains under some filters, by subscribing to them for a moment. One visit runs at a time, but
/// other subscriptions may be made beside it.
/// </summary>
internal sealed class RetainedVisits(RetainedVisits.Request subscribe, RetainedVisits.Request unsubscribe)
{
    /// <summary>More need fewer round trips, but AWS IoT allows a connection only 50 subscriptions.</summary>
    private const int FiltersPerVisit = 32;

    /// <summary>The filters that were subscribed to for good, which the end of a visit must leave alone.</summary>
    private readonly ConcurrentDictionary<string, bool> _followed = [];
    private volatile Visitor? _visitor;

    /// <summary>Sends one packet, and ends when the broker has answered it.</summary>
    public delegate Task Request(string[] filters, CancellationToken stop);

    public void NoteFollowed(string[] filters) => Array.ForEach(filters, filter => _followed[filter] = true);

    /// <summary>Who is to get a retained message; null if no visit asks for its topic.</summary>
    public Action<Message>? VisitorOf(string topic) =>
        _visitor is { } visitor && visitor.Matches(topic) ? visitor.Visit : null;

    public async Task VisitAsync(IEnumerable<string> filters, Action<Message> visit, CancellationToken stop)
    {
        foreach (string[] some in filters.Chunk(FiltersPerVisit))
        {
            await VisitSomeAsync(some, visit, stop);
        }
    }

    /// <summary>
    /// MQTT does not mark the end of the retained messages, and some brokers interleave their answers with them. They
    /// have ended when two flushes in a row bring no more.
    /// </summary>
    private async Task VisitSomeAsync(string[] filters, Action<Message> visit, CancellationToken stop)
    {
        int visits = 0;
        _visitor = new Visitor(filters, message =>
        {
            visit(message);
            Interlocked.Increment(ref visits);
        });
        try
        {
            foreach (string[] some in filters.Chunk(BrokerLimits.FiltersPerPacket))
            {
                await subscribe(some, stop);
            }

            do
            {
                Volatile.Write(ref visits, 0);
                await unsubscribe([FlushBarrier.NoFilter], stop);
                await unsubscribe([FlushBarrier.NoFilter], stop);
            } while (Volatile.Read(ref visits) > 0);

            foreach (string[] some in filters.Except(_followed.Keys).Chunk(BrokerLimits.FiltersPerPacket))
            {
                await unsubscribe(some, stop);
            }
        }
        finally
        {
            _visitor = null;
        }
    }

    private sealed record Visitor(string[] Filters, Action<Message> Visit)
    {
        public bool Matches(string topic) => Filters.Any(filter => UnitTopics.Matches(filter, topic));
    }
}
