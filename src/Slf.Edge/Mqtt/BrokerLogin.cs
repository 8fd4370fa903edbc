using MQTTnet;
using MQTTnet.Formatter;
using MQTTnet.Protocol;

namespace Slf.Edge.Mqtt;

/// <summary>Sends the CONNECT on a dialled channel, and reads the broker's limits from its answer.</summary>
internal static class BrokerLogin
{
    public static async Task<BrokerLimits> LogInAsync(
        MqttClient client,
        BrokerOptions broker,
        MqttProtocolVersion version,
        Message? will,
        CancellationToken stop
    )
    {
        MqttClientOptionsBuilder options = new MqttClientOptionsBuilder()
            .WithTcpServer(broker.Host, broker.Port)
            .WithProtocolVersion(version)
            .WithClientId(broker.ClientId ?? PacketChannel.NewClientId())
            .WithKeepAlivePeriod(TimeSpan.FromSeconds(Math.Max(2 * broker.Timeout.TotalSeconds, 30)))
            .WithTimeout(broker.AcknowledgementTimeout);
        if (broker.Username is not null)
        {
            options.WithCredentials(broker.Username, broker.Password);
        }

        if (will is { } last)
        {
            options
                .WithWillTopic(last.Topic)
                .WithWillPayload(last.Payload.ToArray())
                .WithWillRetain(last.Retain)
                .WithWillQualityOfServiceLevel(Message.QosLevel(last.AtLeastOnce));
        }

        MqttClientConnectResult result = await client.ConnectAsync(options.Build(), stop);
        MqttClientConnectResultCode code = result.ResultCode;
        if (code is MqttClientConnectResultCode.BadUserNameOrPassword or MqttClientConnectResultCode.NotAuthorized)
        {
            throw new BrokerException(
                BrokerFault.Login,
                $"the broker {broker} refused the login: check the username and password"
            );
        }

        if (code != MqttClientConnectResultCode.Success)
        {
            throw BrokerException.Refused(broker, "the connection", (int)code, result.ReasonString);
        }

        if (version != MqttProtocolVersion.V500)
        {
            return new BrokerLimits();
        }

        return new BrokerLimits(
            result.MaximumPacketSize is > 0 and uint bytes ? bytes : long.MaxValue,
            result.RetainAvailable,
            result.MaximumQoS != MqttQualityOfServiceLevel.AtMostOnce
        );
    }
}
