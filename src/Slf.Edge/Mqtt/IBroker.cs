namespace Slf.Edge.Mqtt;

/// <summary>A broker as a publisher sees it: one across the network, or the one inside this process.</summary>
internal interface IBroker
{
    /// <summary>Ends when the message is sent or, at QoS 1, acknowledged.</summary>
    /// <exception cref="BrokerException">The connection is lost, or the broker refuses the message.</exception>
    Task PublishAsync(Message message, CancellationToken stop = default);

    /// <summary>
    /// Shows <paramref name="visit"/> each retained message under a filter that the broker lets this client read.
    /// </summary>
    Task VisitRetainedAsync(string filter, Action<Message> visit, CancellationToken stop = default);
}
