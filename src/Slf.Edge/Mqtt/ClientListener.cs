using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using MQTTnet.Adapter;
using MQTTnet.Diagnostics.Logger;
using MQTTnet.Formatter;
using MQTTnet.Packets;
using MQTTnet.Server;

namespace Slf.Edge.Mqtt;

/// <summary>Accepts the clients of an <see cref="EmbeddedBroker"/> on exactly one address, and gives each a <see cref="PacketChannel"/>.</summary>
internal sealed class ClientListener(IPEndPoint address, Action<Message>? receive) : IMqttServerAdapter
{
    public const int MaxClients = 64;

    /// <summary>More than Linux buffers for one connection, so a client that is this much further on has had its backlog read.</summary>
    private const int BacklogBytes = 16 << 20;

    private readonly ConcurrentDictionary<PacketChannel, Socket> _channels = new();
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

    /// <summary>The owner hears a client only once it has logged in. A message sent with the retain flag is still a live one.</summary>
    public void Admit(IMqttChannelAdapter channel) =>
        ((PacketChannel)channel).Intercept = (packet, tooLarge) =>
        {
            receive?.Invoke(Message.From(packet, tooLarge) with { Retain = false });

            // MQTTnet still has to acknowledge a skipped message, but its emptied payload must not clear a retained one.
            packet.Retain &= !tooLarge;
            return ValueTask.FromResult(false);
        };

    /// <summary>Ends when what the clients had sent by now has been read, even by one that has since hung up.</summary>
    public async Task CatchUpAsync(CancellationToken stop)
    {
        foreach ((PacketChannel channel, Socket socket) in _channels)
        {
            for (
                long enough = channel.BytesReceived + BacklogBytes;
                _channels.ContainsKey(channel) && channel.BytesReceived < enough && !IsDrained(channel, socket);

            )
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
    /// MQTTnet names a nameless client only in MQTT 5, but mosquitto_sub sends no name in 3.1.1 either. And it times
    /// keep-alives by the date, which would drop every client when the clock is set, so that is done here in its place.
    /// </summary>
    private static void Greet(MqttConnectPacket hello, PacketChannel channel, CancellationToken ended)
    {
        if (
            string.IsNullOrEmpty(hello.ClientId)
            && channel.PacketFormatterAdapter.ProtocolVersion != MqttProtocolVersion.V500
        )
        {
            hello.ClientId = PacketChannel.NewClientId();
        }

        _ =
            hello.KeepAlivePeriod > 0
                ? DropWhenSilentAsync(channel, TimeSpan.FromSeconds(1.5 * hello.KeepAlivePeriod), ended)
                : null;
        hello.KeepAlivePeriod = 0;
    }

    private static async Task DropWhenSilentAsync(PacketChannel channel, TimeSpan silence, CancellationToken ended)
    {
        for (long heard = -1; heard != channel.BytesReceived && !ended.IsCancellationRequested; )
        {
            heard = channel.BytesReceived;
            await Task.Delay(silence, ended).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        channel.Dispose();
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
                Greet(hello, channel, ended.Token);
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
            await ended.CancelAsync();
        }
    }

    private async Task ServeIfRoomAsync(Socket client)
    {
        try
        {
            await (Interlocked.Increment(ref _clients) <= MaxClients ? ServeAsync(client) : Task.CompletedTask);
        }
        finally
        {
            Interlocked.Decrement(ref _clients);
            client.Dispose();
        }
    }
}
