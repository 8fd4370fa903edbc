using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using Slf.Edge.Mqtt;
using Slf.Edge.Mqtt.Embedded;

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
    public void One_filter_covers_another_if_it_matches_all_of_its_topics(string wide, string narrow, bool covers) =>
        Assert.Equal(covers, UnitTopics.Covers(wide, narrow));

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task The_own_broker_hears_only_who_has_logged_in(bool mqtt311)
    {
        ConcurrentQueue<string> heard = [];
        await using EmbeddedBroker broker = await EmbeddedBroker.StartAsync(
            ListenOptions.AnyLoopbackPort with
            {
                Username = "ann",
                Password = "right",
            },
            message => heard.Enqueue(message.Topic)
        );
        BrokerOptions right = broker.Address with { Mqtt311Only = mqtt311 };

        foreach (
            BrokerOptions wrong in (BrokerOptions[])[right with { Password = "wrong" }, right with { Username = null }]
        )
        {
            Assert.Equal(
                BrokerFault.Login,
                (await Assert.ThrowsAsync<BrokerException>(() => BrokerConnection.ConnectAsync(wrong))).Fault
            );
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
    public async Task A_nameless_client_gets_in_and_is_dropped_when_it_outstays_its_keep_alive()
    {
        await using EmbeddedBroker broker = await EmbeddedBroker.StartAsync(ListenOptions.AnyLoopbackPort);
        using var client = new TcpClient();
        await client.ConnectAsync(IPAddress.Loopback, broker.Address.Port);
        using var heard = new MemoryStream();

        await client.GetStream().WriteAsync((byte[])[0x10, 12, 0, 4, .. "MQTT"u8, 4, 2, 0, 1, 0, 0]);
        await client.GetStream().CopyToAsync(heard).WaitAsync(Wait.Deadline);

        Assert.Equal([0x20, 2, 0, 0], heard.ToArray());
    }

    [Fact]
    public async Task Catching_up_waits_for_a_message_that_is_still_being_taken()
    {
        int heard = 0;
        using var taken = new ManualResetEventSlim();
        await using EmbeddedBroker broker = await EmbeddedBroker.StartAsync(ListenOptions.AnyLoopbackPort, _ =>
        {
            Interlocked.Increment(ref heard);
            taken.Wait(Wait.Deadline);
        });
        await using BrokerConnection client = await BrokerConnection.ConnectAsync(broker.Address);
        await client.PublishAsync(new Message("in", new byte[1]));
        await Wait.UntilAsync(() => heard > 0);

        Task caughtUp = broker.CatchUpAsync(CancellationToken.None);
        Assert.False(caughtUp.IsCompleted);

        taken.Set();
        await caughtUp.WaitAsync(Wait.Deadline);
    }

    [Theory]
    [InlineData("485454502F312E3120343030")]
    [InlineData("200200000000F00100")]
    [InlineData("20020000300200FF")]
    [InlineData("2002000040020009")]
    [InlineData("2002000020020000")]
    public async Task A_server_that_does_not_speak_MQTT_is_a_broker_fault(string replyInHex)
    {
        using var server = new TcpListener(IPAddress.Loopback, 0);
        server.Start();
        var options = new BrokerOptions("127.0.0.1", ((IPEndPoint)server.LocalEndpoint).Port) { Mqtt311Only = true };
        Task<BrokerException> fault = Assert.ThrowsAsync<BrokerException>(async () =>
        {
            await using BrokerConnection connection = await BrokerConnection.ConnectAsync(options);
            await connection.SubscribeAsync(["any"]);
        });

        using (Socket client = await server.AcceptSocketAsync())
        {
            await client.ReceiveAsync(new byte[256]);
            await client.SendAsync(Convert.FromHexString(replyInHex));
        }

        Assert.Equal(BrokerFault.Closed, (await fault).Fault);
    }

    [Fact]
    public async Task A_port_in_use_is_explained()
    {
        await using EmbeddedBroker first = await EmbeddedBroker.StartAsync(ListenOptions.AnyLoopbackPort);

        FailureException fault = await Assert.ThrowsAsync<FailureException>(() =>
            EmbeddedBroker.StartAsync(new(new IPEndPoint(IPAddress.Loopback, first.Address.Port)))
        );

        Assert.Contains($"pass --broker {first.Address}", fault.Message);
    }
}
