namespace Slf.Edge.Mqtt;

/// <summary>What a broker announces in MQTT 5. In 3.1.1 it announces nothing, and the defaults stand.</summary>
internal sealed record BrokerLimits(long MostPacketBytes = long.MaxValue, bool Retains = true, bool TakesQos1 = true)
{
    /// <summary>No broker announces this, but AWS IoT takes no more in one SUBSCRIBE or UNSUBSCRIBE.</summary>
    public const int FiltersPerPacket = 8;
}

/// <summary>A broker as a publisher sees it: one across the network, or the one inside this process.</summary>
internal interface IBroker
{
    BrokerOptions Address { get; }

    BrokerLimits Limits { get; }

    /// <summary>False if it may drop a message without a word, as it must in MQTT 3.1.1 and at QoS 0.</summary>
    bool ReportsRefusals { get; }

    /// <summary>
    /// Ends when the message is sent or, at QoS 1, acknowledged. It goes unretained, or at QoS 0, if the broker's
    /// <see cref="Limits"/> allow no more.
    /// </summary>
    /// <exception cref="BrokerException">The connection is lost, or the broker refuses the message.</exception>
    Task PublishAsync(Message message, CancellationToken stop = default);

    /// <summary>
    /// Shows <paramref name="visit"/> each retained message under the filters that the broker lets this client read.
    /// RabbitMQ and AWS IoT show one only to a filter without wildcards.
    /// </summary>
    Task VisitRetainedAsync(IEnumerable<string> filters, Action<Message> visit, CancellationToken stop = default);
}
