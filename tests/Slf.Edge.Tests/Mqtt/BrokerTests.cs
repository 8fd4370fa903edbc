using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using Slf.Edge.Mqtt;

namespace Slf.Edge.Tests.Mqtt;

public class BrokerTests
{
    [Theory]
    [InlineData("#", "a/b", true)]
    [InlineData("a/#", "a", true)]
    [InlineData("a/+/c", "a/b/c", true)]
    [InlineData("a/+", "a/#", false)]
    [InlineData("a/b", "a/+", false)]
    [InlineData("a/+", "a/b/c", false)]
    public void One_filter_covers_another_if_it_matches_all_of_its_topics(string wide, string narrow, bool covers) => Assert.Equal(covers, UnitTopics.Covers(wide, narrow));

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task The_own_broker_hears_only_who_has_logged_in(bool mqtt311)
    {
        ConcurrentQueue<string> heard = [];
        await using EmbeddedBroker broker = await EmbeddedBroker.StartAsync(ListenOptions.AnyLoopbackPort with { Username = "ann", Password = "right" }, message => heard.Enqueue(message.Topic));
        BrokerOptions right = broker.Address with { Mqtt311Only = mqtt311 };

        foreach (BrokerOptions wrong in (BrokerOptions[])[right with { Password = "wrong" }, right with { Username = null }])
        {
            Assert.Equal(BrokerFault.Login, (await Assert.ThrowsAsync<BrokerException>(() => BrokerConnection.ConnectAsync(wrong))).Fault);
        }

        await using BrokerConnection client = await BrokerConnection.ConnectAsync(right);
        await client.PublishAsync(new Message("in", new byte[1]));
        await client.FlushAsync();
        Assert.Equal(["in"], heard);
        Assert.Equal(!mqtt311, client.IsMqtt5);
    }

    [Fact]
    public async Task A_client_that_declares_a_huge_packet_is_dropped_and_others_go_on()
    {
        await using EmbeddedBroker broker = await EmbeddedBroker.StartAsync(ListenOptions.AnyLoopbackPort);
        using var stranger = new TcpClient();
        await stranger.ConnectAsync(IPAddress.Loopback, broker.Address.Port);

        await stranger.GetStream().WriteAsync((byte[])[0x10, 0xFF, 0xFF, 0xFF, 0x7F]);

        Assert.Equal(0, await stranger.GetStream().ReadAsync(new byte[1]).AsTask().WaitAsync(Wait.Deadline));
        await using BrokerConnection client = await BrokerConnection.ConnectAsync(broker.Address);
        await client.FlushAsync();
    }

    [Fact]
    public async Task A_port_in_use_is_explained()
    {
        await using EmbeddedBroker first = await EmbeddedBroker.StartAsync(ListenOptions.AnyLoopbackPort);

        FailureException fault = await Assert.ThrowsAsync<FailureException>(() => EmbeddedBroker.StartAsync(new(new IPEndPoint(IPAddress.Loopback, first.Address.Port))));

        Assert.Contains($"pass --broker {first.Address}", fault.Message);
    }
}
