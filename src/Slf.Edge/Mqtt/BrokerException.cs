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

    /// <summary>A fault of this program, and not of the link.</summary>
    Bug,
}

/// <summary>
/// A broker could not be used. The message is one sentence, with the cause and what to check, and holds no secret. A
/// bug's trace follows on further lines.
/// </summary>
internal sealed class BrokerException(BrokerFault fault, string message, Exception? cause = null)
    : IOException(message, cause)
{
    public BrokerFault Fault { get; } = fault;

    /// <summary>One of <see cref="ReasonCodes"/>; null if the broker gave none.</summary>
    public int? ReasonCode { get; init; }

    public static BrokerException Stalled(BrokerOptions broker) =>
        new(
            BrokerFault.Stalled,
            $"the connection to the broker {broker} has stalled, "
                + $"with no answer for {broker.Timeout.TotalSeconds:0} s: check the network link and the broker"
        );

    public static BrokerException Closed(BrokerOptions broker, Exception? cause = null) =>
        new(
            BrokerFault.Closed,
            $"the broker {broker} closed the connection: "
                + "check that it is running, that no other unit has this name, and its log",
            cause
        );

    /// <summary>The broker has sent a DISCONNECT.</summary>
    public static BrokerException Disconnected(BrokerOptions broker, int code, string? brokersWords) =>
        new(BrokerFault.Closed, $"the broker {broker} closed the connection {ReasonCodes.Explain(code, brokersWords)}")
        {
            ReasonCode = code,
        };

    public static BrokerException Refused(BrokerOptions broker, string what, int code, string? brokersWords = null) =>
        new(BrokerFault.Refused, $"the broker {broker} refused {what} {ReasonCodes.Explain(code, brokersWords)}")
        {
            ReasonCode = code,
        };

    /// <summary>The broker has announced a limit that <paramref name="what"/> exceeds.</summary>
    public static BrokerException TooLarge(IBroker broker, string what, long neededBytes) =>
        new(
            BrokerFault.Refused,
            $"the broker {broker.Address} takes packets of at most {broker.Limits.MostPacketBytes} bytes, "
                + $"and {what} needs {neededBytes}: raise its limit (max_packet_size in Mosquitto)"
        )
        {
            ReasonCode = ReasonCodes.PacketTooLarge,
        };

    public static string RetainsNothing(BrokerOptions broker) =>
        $"the broker {broker} retains nothing {ReasonCodes.Explain(ReasonCodes.RetainNotSupported)}";

    /// <summary>In MQTT 3.1.1, closing the connection is a broker's only way to refuse a message.</summary>
    public static string HangsUpOn(BrokerOptions broker, in Message message, int? code)
    {
        string reason = code is null
            ? ": raise its limit on a packet's size (max_packet_size in Mosquitto), and check its access rules"
            : $" {ReasonCodes.Explain(code.Value)}";
        return $"the broker {broker} hangs up on a message of {message.PacketBytes} bytes on {message.Topic}{reason}";
    }

    public static BrokerException Bug(BrokerOptions broker, Exception bug) =>
        new(
            BrokerFault.Bug,
            $"slf-edge met a bug on its connection to {broker}: please report it, with the trace in the log\n{bug}",
            bug
        );
}
