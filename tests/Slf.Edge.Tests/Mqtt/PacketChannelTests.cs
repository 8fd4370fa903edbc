using System.Buffers;
using MQTTnet.Exceptions;
using MQTTnet.Formatter;
using MQTTnet.Packets;
using MQTTnet.Protocol;
using Slf.Edge.Mqtt;

namespace Slf.Edge.Tests.Mqtt;

public class PacketChannelTests
{
    [Theory]
    [InlineData(MqttProtocolVersion.V311)]
    [InlineData(MqttProtocolVersion.V500)]
    public async Task Lent_payloads_are_those_that_were_sent(MqttProtocolVersion version)
    {
        var random = new Random(1);
        MqttPublishPacket[] sent = [.. Enumerable.Range(0, 500).Select(_ => RandomMessage(random))];
        using PacketChannel channel = Lending(version, [.. sent.SelectMany(packet => Encode(version, packet))]);

        foreach (MqttPublishPacket expected in sent)
        {
            var read = Assert.IsType<MqttPublishPacket>(await channel.ReceivePacketAsync(CancellationToken.None));

            Assert.Equal(expected.Topic, read.Topic);
            Assert.Equal(expected.PacketIdentifier, read.PacketIdentifier);
            Assert.Equal(version == MqttProtocolVersion.V500 ? expected.ResponseTopic : null, read.ResponseTopic);
            Assert.Equal(expected.Payload.ToArray(), read.Payload.ToArray());
        }
    }

    [Theory]
    [InlineData(new byte[] { 0x30, 1, 0 })]
    [InlineData(new byte[] { 0x30, 4, 0, 9, (byte)'a', 0 })]
    [InlineData(new byte[] { 0x30, 6, 0, 1, (byte)'a', 9, 0x08, 0 })]
    public async Task A_length_beyond_the_message_ends_the_connection(byte[] bytes)
    {
        using PacketChannel channel = Lending(MqttProtocolVersion.V500, bytes);

        var fault = await Assert.ThrowsAsync<MqttCommunicationException>(() =>
            channel.ReceivePacketAsync(CancellationToken.None)
        );

        Assert.IsType<MqttProtocolViolationException>(fault.InnerException);
    }

    private static PacketChannel Lending(MqttProtocolVersion version, byte[] bytes) =>
        new(null, new MemoryStream(bytes), new(version, PacketChannel.NewWriter())) { LendsPayloads = true };

    private static byte[] Encode(MqttProtocolVersion version, MqttPacket packet) =>
        new MqttPacketFormatterAdapter(version, PacketChannel.NewWriter()).Encode(packet).ToArray();

    private static MqttPublishPacket RandomMessage(Random random)
    {
        var qos = (MqttQualityOfServiceLevel)random.Next(3);
        byte[] payload = new byte[random.GetItems([0, 1, 200, 1753, 70_000], 1)[0]];
        random.NextBytes(payload);
        return new MqttPublishPacket
        {
            Topic = new string('t', random.Next(1, 300)),
            QualityOfServiceLevel = qos,
            PacketIdentifier = (ushort)(qos == MqttQualityOfServiceLevel.AtMostOnce ? 0 : random.Next(1, 65536)),
            ResponseTopic = random.Next(3) == 0 ? null : new string('r', random.Next(100, 150)),
            Payload = new ReadOnlySequence<byte>(payload),
        };
    }
}
