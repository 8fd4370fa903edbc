using MQTTnet.Formatter;

namespace Slf.Edge.Mqtt;

/// <summary>
/// Finds a way into a broker: which address, which version of MQTT, and what kind of will. If there is none, it throws
/// the fault that says most.
/// </summary>
/// <param name="attempt">Makes one connection to one address, in one version and with one will.</param>
internal sealed class BrokerNegotiation(
    Func<BrokerOptions, MqttProtocolVersion, Message?, Task<BrokerConnection>> attempt
)
{
    public async Task<BrokerConnection> ConnectAsync(BrokerOptions broker, Message? will)
    {
        List<BrokerException> faults = [];
        foreach (BrokerOptions address in broker.Addresses)
        {
            try
            {
                return await ConnectToAsync(address, will);
            }
            catch (BrokerException fault)
            {
                faults.Add(fault);
            }
        }

        throw faults.Find(fault => fault.Fault != BrokerFault.Unreachable) ?? faults[0];
    }

    /// <summary>In TLS 1.3 a client learns only after its handshake that its certificate will not do.</summary>
    private static BrokerException HungUp(BrokerOptions broker, BrokerException closed)
    {
        if (!broker.Tls)
        {
            return new BrokerException(
                BrokerFault.Closed,
                $"the broker {broker} closed the connection before the login: "
                    + "check whether this port wants TLS (mqtts://) or WebSockets (ws://), and the broker's log",
                closed
            );
        }

        string advice = broker.CertificateFile is null
            ? "requires a client certificate: set cert_file and key_file"
            : $"does not accept the client certificate: check {broker.CertificateFile}, its dates and its signer";
        return new BrokerException(
            BrokerFault.Certificate,
            $"the broker {broker} hung up after the TLS handshake, as it does when it {advice}",
            closed
        );
    }

    private static BrokerException WillRefused(BrokerOptions broker, Message will)
    {
        string advice = will.Topic.Contains('.')
            ? "NATS allows no dot in a topic, so take the dot out of the unit's name or prefix"
            : "check that it allows retained messages (retain_available in Mosquitto), QoS 1 and this topic";
        return new BrokerException(
            BrokerFault.Refused,
            $"the broker {broker} hangs up on a retained will on {will.Topic}: {advice}"
        );
    }

    private async Task<BrokerConnection> ConnectToAsync(BrokerOptions broker, Message? will)
    {
        BrokerException? inMqtt5 = null;
        try
        {
            if (!broker.Mqtt311Only)
            {
                return await ConnectInMqtt5Async(broker, will);
            }
        }
        catch (BrokerException why) when (why.Fault is BrokerFault.Refused or BrokerFault.Closed)
        {
            // A broker that knows only 3.1.1 refuses the version or just hangs up.
            inMqtt5 = why;
        }

        bool hasReason = inMqtt5?.ReasonCode is >= ReasonCodes.FirstFailure and not ReasonCodes.UnsupportedVersion;
        try
        {
            return await attempt(broker, MqttProtocolVersion.V311, will);
        }
        catch (BrokerException) when (hasReason)
        {
            throw inMqtt5!;
        }
        catch (BrokerException why) when (why.Fault == BrokerFault.Closed)
        {
            return will is { } last ? await CheckWillAsync(broker, last) : throw HungUp(broker, why);
        }
    }

    /// <summary>A will that the broker cannot retain, or not take at QoS 1, is offered again without.</summary>
    private async Task<BrokerConnection> ConnectInMqtt5Async(BrokerOptions broker, Message? will)
    {
        try
        {
            return await attempt(broker, MqttProtocolVersion.V500, will);
        }
        catch (BrokerException why) when (why.ReasonCode == ReasonCodes.RetainNotSupported && will?.Retain == true)
        {
            return await ConnectInMqtt5Async(broker, will.Value with { Retain = false });
        }
        catch (BrokerException why) when (why.ReasonCode == ReasonCodes.QosNotSupported && will?.AtLeastOnce == true)
        {
            return await ConnectInMqtt5Async(broker, will.Value with { AtLeastOnce = false });
        }
    }

    /// <summary>
    /// MQTT 3.1.1 gives no reason for a hang-up. The will is to blame if a client without one gets in, and one with it
    /// then fails again.
    /// </summary>
    private async Task<BrokerConnection> CheckWillAsync(BrokerOptions broker, Message will)
    {
        bool getsInWithout = false;
        try
        {
            BrokerConnection without = await attempt(broker.AsGuest(), MqttProtocolVersion.V311, null);
            await without.DisposeAsync();
            getsInWithout = true;
            return await attempt(broker, MqttProtocolVersion.V311, will);
        }
        catch (BrokerException why) when (why.Fault == BrokerFault.Closed)
        {
            throw getsInWithout ? WillRefused(broker, will) : HungUp(broker, why);
        }
    }
}
