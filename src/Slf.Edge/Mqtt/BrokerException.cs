namespace Slf.Edge.Mqtt;

/// <summary>What a technician has to tell apart when there is no broker.</summary>
internal enum BrokerFault
{
    Unreachable,
    Login,
    Certificate,
    Stalled,
    Refused,
    Closed,
}

/// <summary>
/// A broker could not be used. The message is one sentence, with the cause and what to check, and holds no secret.
/// </summary>
internal sealed class BrokerException(BrokerFault fault, string message, Exception? cause = null)
    : IOException(message, cause)
{
    public BrokerFault Fault { get; } = fault;

    public static BrokerException Stalled(BrokerOptions broker) =>
        new(
            BrokerFault.Stalled,
            $"the connection to the broker {broker} has stalled, "
                + $"with no answer for {broker.Timeout.TotalSeconds:0} s: check the network link and the broker"
        );

    public static BrokerException Closed(BrokerOptions broker, Exception? cause = null)
    {
        string mayWant = broker.Tls ? "a client certificate" : "TLS (mqtts://)";
        string message =
            $"the broker {broker} closed the connection: "
            + $"check that it is running, that no other unit has this name, and whether it wants {mayWant}";
        return new BrokerException(BrokerFault.Closed, message, cause);
    }
}
