using System.Net;
using System.Net.Sockets;
using MQTTnet.Formatter;
using MQTTnet.Packets;
using MQTTnet.Protocol;
using Slf.Edge.Mqtt;
using Slf.Edge.Mqtt.Embedded;

namespace Slf.Edge.Tests.Mqtt;

/// <summary>Rules of brokers that Debian does not package, and of the daemon's own.</summary>
public sealed class BrokerRuleTests : IDisposable
{
    private readonly TcpListener _server = new(IPAddress.Loopback, 0);

    public BrokerRuleTests() => _server.Start();

    public static TheoryData<MqttConnectReasonCode> Refusals =>
        [
            .. Enum.GetValues<MqttConnectReasonCode>()
                .Except([
                    MqttConnectReasonCode.Success,
                    MqttConnectReasonCode.UnsupportedProtocolVersion,
                    MqttConnectReasonCode.BadUserNameOrPassword,
                    MqttConnectReasonCode.NotAuthorized,
                ]),
        ];

    private BrokerOptions Address => new("127.0.0.1", ((IPEndPoint)_server.LocalEndpoint).Port);

    public void Dispose() => _server.Dispose();

    [Theory]
    [InlineData("ws://a", "ws://a:80/mqtt")]
    [InlineData("wss://a/", "wss://a:443/")]
    [InlineData("wss://a:9/b?token=secret", "wss://a:9/b")]
    [InlineData("a, b:2 ,ws://c", "mqtt://a:1883,mqtt://b:2,ws://c:80/mqtt")]
    [InlineData("mqtts://ann:x,y@a,wss://[::1]", "mqtts://a:8883,wss://[::1]:443/mqtt")]
    [InlineData("mqtts://a,mqtt://b", null)]
    [InlineData("mqtt://ann:x@a,mqtt://bob:x@b", null)]
    [InlineData("a,", null)]
    [InlineData("mqtt://a/path", null)]
    public void Addresses_are_read_and_shown_without_secrets(string text, string? shown) =>
        Assert.Equal(shown, BrokerOptions.TryParse(text)?.ToString());

    [Theory]
    [InlineData("slf/rsu.7/report", "slf/rsu/7/report", "slf/rsu.7/report")]
    [InlineData("a.b/+/c.d/#", "a/b/u/c/d/e", "a.b/u/c.d/e")]
    [InlineData("slf/rsu.7/report", "slf/rsu/8/report", "slf/rsu/8/report")]
    [InlineData("slf/rsu.7/report", "slf/rsu", "slf/rsu")]
    public void A_topic_gets_back_only_the_dots_of_a_filter(string filter, string arrived, string restored)
    {
        var dots = new DottedTopics();
        dots.NoteFilter(filter);
        Assert.Equal((restored, restored != arrived), (dots.Restore(arrived), dots.WereSplit));
    }

    [Theory]
    [MemberData(nameof(Refusals))]
    public async Task Every_reason_for_a_refusal_outlives_the_retry_in_the_older_version(MqttConnectReasonCode code)
    {
        Task<BrokerConnection> connecting = BrokerConnection.ConnectAsync(Address);
        using PacketChannel first = await AcceptAsync();
        await first.SendPacketAsync(new MqttConnAckPacket { ReasonCode = code, ReasonString = "why\e" }, default);
        (await AcceptAsync()).Dispose();

        BrokerException fault = await Assert.ThrowsAsync<BrokerException>(() => connecting);

        Assert.Contains($"({code}, 0x{(int)code:X2}, 'why", fault.Message);
        Assert.DoesNotContain('\e', fault.Message);
    }

    [Fact]
    public async Task A_subscription_has_at_most_eight_filters_and_a_disconnections_reason_is_kept()
    {
        Task<BrokerConnection> connecting = BrokerConnection.ConnectAsync(Address);
        using PacketChannel broker = await AcceptAsync();
        await broker.SendPacketAsync(new MqttConnAckPacket(), default);
        await using BrokerConnection connection = await connecting;

        Task subscribing = connection.SubscribeAsync(Enumerable.Range(0, 17).Select(number => $"t/{number}"));
        foreach (int expected in (int[])[8, 8, 1])
        {
            var request = (MqttSubscribePacket)(await broker.ReceivePacketAsync(default))!;
            Assert.Equal(expected, request.TopicFilters.Count);
            var answer = new MqttSubAckPacket
            {
                PacketIdentifier = request.PacketIdentifier,
                ReasonCodes = [.. new MqttSubscribeReasonCode[expected]],
            };
            await broker.SendPacketAsync(answer, default);
        }

        await subscribing;
        var goodbye = new MqttDisconnectPacket { ReasonCode = MqttDisconnectReasonCode.SessionTakenOver };
        await broker.SendPacketAsync(goodbye, default);
        Assert.Contains("this name is taken", (await connection.Lost.WaitAsync(Wait.Deadline)).Message);
    }

    [Theory]
    [InlineData(1_000_000, 8)]
    [InlineData(1, RetainedQuota.MostTopics)]
    public async Task Clients_retain_only_so_much_in_the_own_broker_and_the_daemon_is_not_held_to_it(int bytes, int fit)
    {
        List<string> warnings = [];
        await using EmbeddedBroker broker = await EmbeddedBroker.StartAsync(ListenOptions.AnyLoopbackPort);
        broker.Warn = warnings.Add;
        await using BrokerConnection client = await BrokerConnection.ConnectAsync(broker.Address);
        Message Retained(int number) => new($"t/{number}", new byte[bytes], Retain: true);
        for (int number = 0; number < fit + 2; number++)
        {
            await client.PublishAsync(Retained(number));
        }

        await client.PublishAsync(Retained(0) with { Payload = default });
        await client.PublishAsync(Retained(-1) with { AtLeastOnce = true });
        await broker.PublishAsync(Retained(-2));

        HashSet<string> kept = [];
        await broker.VisitRetainedAsync("#", message => kept.Add(message.Topic));
        Assert.Equal([.. Enumerable.Range(-2, fit + 2).Except([0]).Select(number => $"t/{number}")], kept);
        Assert.Contains("delivered but not kept", Assert.Single(warnings));
    }

    /// <summary>Takes a client, and reads its CONNECT.</summary>
    private async Task<PacketChannel> AcceptAsync()
    {
        Socket socket = await _server.AcceptSocketAsync().WaitAsync(Wait.Deadline);
        var formatter = new MqttPacketFormatterAdapter(PacketChannel.NewWriter());
        var channel = new PacketChannel(socket, new NetworkStream(socket), formatter);
        Assert.IsType<MqttConnectPacket>(await channel.ReceivePacketAsync(default));
        return channel;
    }
}
