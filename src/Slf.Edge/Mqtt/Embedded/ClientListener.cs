using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using MQTTnet.Adapter;
using MQTTnet.Diagnostics.Logger;
using MQTTnet.Formatter;
using MQTTnet.Packets;
using MQTTnet.Server;

namespace Slf.Edge.Mqtt.Embedded;

/// <summary>
/// Accepts the clients of an <see cref="EmbeddedBroker"/> on exactly one address, and gives each a
/// <see cref="PacketChannel"/>.
/// </summary>
internal sealed class ClientListener(IPEndPoint address, RetainedQuota quota, Action<Message>? receive)
    : IMqttServerAdapter
{
    /// <summary>
    /// Each client has a read buffer and a queue, so more clients would take more of the unit's memory.
    /// </summary>
    public const int MaxClients = 64;

    /// <summary>
    /// More than Linux buffers for one connection. Once this much has been read from a client, so has all that it had
    /// sent before, even if it keeps sending.
    /// </summary>
    private const int BacklogBytes = 16 << 20;

    private readonly ConcurrentDictionary<PacketChannel, Socket> _channels = new();
    private readonly ConcurrentDictionary<PacketChannel, MqttConnectPacket> _hellos = new();
    private readonly TcpListener _socket = new(address);
    private volatile bool _stopped;
    private int _clients;

    public Func<IMqttChannelAdapter, Task>? ClientHandler { get; set; }

    public IPEndPoint Address { get; private set; } = address;

    public Task StartAsync(MqttServerOptions options, IMqttNetLogger logger)
    {
        _socket.Start();
        Address = (IPEndPoint)_socket.LocalEndpoint;
        _ = AcceptAsync();
        return Task.CompletedTask;
    }

    /// <summary>
    /// Passes a client's messages to the owner from now on. Call it once the client has logged in. The retain flag is
    /// cleared for the owner, since the message is a live one.
    /// </summary>
    public void Admit(IMqttChannelAdapter adapter)
    {
        var channel = (PacketChannel)adapter;
        if (_hellos.TryRemove(channel, out MqttConnectPacket? hello) && hello is { WillFlag: true, WillRetain: true })
        {
            hello.WillRetain = quota.TryReserve(hello.WillTopic, channel.LastPacketBytes);
        }

        channel.Intercept = (packet, tooLarge) =>
        {
            receive?.Invoke(Message.From(packet, tooLarge) with { Retain = false });

            // MQTTnet still has to acknowledge a skipped message, but its emptied payload must not clear a retained
            // one.
            packet.Retain = packet.Retain && !tooLarge && MayRetain(packet, channel.LastPacketBytes);
            return ValueTask.FromResult(false);
        };
    }

    /// <summary>Ends when what the clients had sent by now has been read, even by one that has since hung up.</summary>
    public async Task CatchUpAsync(CancellationToken stop)
    {
        foreach ((PacketChannel channel, Socket socket) in _channels)
        {
            long enough = channel.BytesReceived + BacklogBytes;
            while (_channels.ContainsKey(channel) && channel.BytesReceived < enough && !IsDrained(channel, socket))
            {
                await Task.Delay(1, stop);
            }
        }
    }

    public Task StopAsync()
    {
        Dispose();
        return Task.CompletedTask;
    }

    public void Dispose()
    {
        _stopped = true;
        _socket.Dispose();
    }

    private static bool IsDrained(PacketChannel channel, Socket socket)
    {
        try
        {
            return socket.Available == 0 && channel.IsWaiting;
        }
        catch (Exception fault) when (fault is SocketException or ObjectDisposedException)
        {
            return true;
        }
    }

    /// <summary>
    /// Works round two habits of MQTTnet. It names a nameless client only in MQTT 5, but mosquitto_sub sends no name in
    /// 3.1.1 either. And it times keep-alives by the wall clock, which would drop every client when the clock is set,
    /// so they are timed here instead.
    /// </summary>
    private static void AdjustConnect(MqttConnectPacket hello, PacketChannel channel, CancellationToken ended)
    {
        if (
            string.IsNullOrEmpty(hello.ClientId)
            && channel.PacketFormatterAdapter.ProtocolVersion != MqttProtocolVersion.V500
        )
        {
            hello.ClientId = PacketChannel.NewClientId();
        }

        if (hello.KeepAlivePeriod > 0)
        {
            // MQTT allows a client one and a half keep-alive periods of silence.
            _ = DropWhenSilentAsync(channel, TimeSpan.FromSeconds(1.5 * hello.KeepAlivePeriod), ended);
        }

        hello.KeepAlivePeriod = 0;
    }

    private static async Task DropWhenSilentAsync(PacketChannel channel, TimeSpan silence, CancellationToken ended)
    {
        long heard = -1;
        while (heard != channel.BytesReceived && !ended.IsCancellationRequested)
        {
            heard = channel.BytesReceived;
            await Task.Delay(silence, ended).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        channel.Dispose();
    }

    /// <summary>A message that has only an alias for its topic cannot be counted, and is not kept.</summary>
    private bool MayRetain(MqttPublishPacket packet, int packetBytes)
    {
        if (packet.Payload.IsEmpty)
        {
            quota.Clear(packet.Topic);
            return true;
        }

        return packet.Topic.Length > 0 && quota.TryReplace(packet.Topic, packetBytes);
    }

    private async Task AcceptAsync()
    {
        while (!_stopped)
        {
            try
            {
                Socket client = await _socket.AcceptSocketAsync();
                _ = Task.Run(() => ServeIfRoomAsync(client));
            }
            catch (Exception fault)
                when (fault is SocketException or ObjectDisposedException or InvalidOperationException)
            {
                // Stopped, or out of descriptors for the moment.
                await Task.Delay(100);
            }
        }
    }

    private async Task ServeAsync(Socket client)
    {
        client.NoDelay = true;
        using var ended = new CancellationTokenSource();
        using var channel = new PacketChannel(
            client,
            new NetworkStream(client, ownsSocket: true),
            new MqttPacketFormatterAdapter(PacketChannel.NewWriter())
        );
        channel.InterceptOther = packet =>
        {
            if (packet is MqttConnectPacket hello)
            {
                channel.InterceptOther = null;
                _hellos[channel] = hello;
                AdjustConnect(hello, channel, ended.Token);
            }

            return false;
        };
        try
        {
            _channels[channel] = client;
            await ClientHandler!(channel);
        }
        finally
        {
            _channels.TryRemove(channel, out _);
            _hellos.TryRemove(channel, out _);
            await ended.CancelAsync();
        }
    }

    private async Task ServeIfRoomAsync(Socket client)
    {
        try
        {
            int clients = Interlocked.Increment(ref _clients);
            if (clients <= MaxClients)
            {
                await ServeAsync(client);
            }
        }
        finally
        {
            Interlocked.Decrement(ref _clients);
            client.Dispose();
        }
    }
}
