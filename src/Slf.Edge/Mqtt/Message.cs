using System.Buffers;
using System.Text;
using MQTTnet;
using MQTTnet.Packets;
using MQTTnet.Protocol;

namespace Slf.Edge.Mqtt;

/// <summary>
/// An MQTT message. Its receiver may keep the payload, except after <see cref="BrokerConnection.ReadInBulk"/>.
/// </summary>
/// <param name="Topic">Where it is published.</param>
/// <param name="Payload">Its bytes.</param>
/// <param name="Retain">
/// Going out: the broker is to keep it. Coming in: the broker had kept it from before the subscription.
/// </param>
/// <param name="AtLeastOnce">QoS 1, not 0.</param>
internal readonly record struct Message(
    string Topic,
    ReadOnlyMemory<byte> Payload,
    bool Retain = false,
    bool AtLeastOnce = false
)
{
    public const int MaxPayloadBytes = 1 << 20;

    /// <summary>
    /// What a packet costs on a link beyond its content: MQTT, TLS and TCP/IP headers, and its answer.
    /// </summary>
    public const int OverheadBytes = 160;

    /// <summary>The most that MQTT adds to a topic and a payload, with a length for each property.</summary>
    private const int HeaderBytes = 20;

    /// <summary>Its size as a broker's limit counts it, or a few bytes more.</summary>
    public int PacketBytes =>
        HeaderBytes
        + Encoding.UTF8.GetByteCount(Topic)
        + Payload.Length
        + Encoding.UTF8.GetByteCount(ResponseTopic ?? "")
        + (CorrelationData?.Length ?? 0);

    /// <summary>Its size as a byte budget counts it.</summary>
    public int LinkBytes => Topic.Length + Payload.Length + OverheadBytes;

    /// <summary>The payload was over <see cref="MaxPayloadBytes"/>, and was skipped unread.</summary>
    public bool TooLarge { get; init; }

    public string? ResponseTopic { get; init; }

    public byte[]? CorrelationData { get; init; }

    public static Message From(MqttPublishPacket packet, bool tooLarge) =>
        new(
            packet.Topic,
            packet.Payload.IsSingleSegment ? packet.Payload.First : packet.Payload.ToArray(),
            packet.Retain,
            packet.QualityOfServiceLevel != MqttQualityOfServiceLevel.AtMostOnce
        )
        {
            TooLarge = tooLarge,
            ResponseTopic = packet.ResponseTopic,
            CorrelationData = packet.CorrelationData,
        };

    public static MqttQualityOfServiceLevel QosLevel(bool atLeastOnce) =>
        atLeastOnce ? MqttQualityOfServiceLevel.AtLeastOnce : MqttQualityOfServiceLevel.AtMostOnce;

    public MqttApplicationMessage ToMqttNet() =>
        new()
        {
            Topic = Topic,
            Payload = new ReadOnlySequence<byte>(Payload),
            Retain = Retain,
            QualityOfServiceLevel = QosLevel(AtLeastOnce),
            ResponseTopic = ResponseTopic,
            CorrelationData = CorrelationData,
        };
}
