using System.Buffers;
using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Text;
using MQTTnet;
using MQTTnet.Adapter;
using MQTTnet.Diagnostics.Logger;
using MQTTnet.Formatter;
using MQTTnet.Protocol;
using MQTTnet.Server;

namespace Slf.Edge.Mqtt;

/// <summary>Where the embedded broker listens (port 0 is any free one), and the login that it asks for.</summary>
internal sealed record ListenOptions(IPEndPoint Address, string? Username = null, string? Password = null)
{
    public static ListenOptions AnyLoopbackPort => new(new IPEndPoint(IPAddress.Loopback, 0));

    /// <summary>Other machines could connect without a login.</summary>
    public bool IsExposed => !IPAddress.IsLoopback(Address.Address) && (Username is null || string.IsNullOrEmpty(Password));

    /// <summary>How a client on this machine connects.</summary>
    public BrokerOptions ForClient => new(Address.Address.ToString() switch { "0.0.0.0" => "127.0.0.1", "::" => "::1", string host => host }, Address.Port)
    {
        Username = Username,
        Password = Password,
    };

    /// <exception cref="UsageException">It <see cref="IsExposed"/>.</exception>
    public ListenOptions Guarded() => IsExposed
        ? throw new UsageException($"listening on {this} would let other machines in without credentials; set listen.username and listen.password_file, or listen on 127.0.0.1")
        : this;

    public override string ToString() => Address.ToString();
}

/// <summary>MQTTnet's broker inside this process. Its owner gets and sends messages directly, with no queue or socket between.</summary>
internal sealed class EmbeddedBroker : IBroker, IAsyncDisposable
{
    public const int MaxClients = 64;

    /// <summary>As in Mosquitto, and enough for the tiles of the largest map.</summary>
    private const int MaxPendingMessagesPerClient = 1000;

    private readonly ListenOptions _options;
    private readonly Listener _listener;
    private readonly MqttServer _server;

    private EmbeddedBroker(ListenOptions options, Action<Message>? receive)
    {
        _options = options;
        _listener = new Listener(options.Address, receive);
        _server = new MqttServer(new MqttServerOptions { MaxPendingMessagesPerClient = MaxPendingMessagesPerClient }, [_listener], MqttNetNullLogger.Instance);
        _server.ValidatingConnectionAsync += CheckLoginAsync;
    }

    /// <summary>Its address, with the port that it got.</summary>
    public BrokerOptions Address => (_options with { Address = _listener.Address }).ForClient;

    /// <param name="options">Where to listen.</param>
    /// <param name="receive">Sees every message that a client publishes, on that client's thread.</param>
    /// <exception cref="UsageException">The address is open to other machines and there is no login.</exception>
    /// <exception cref="FailureException">The address cannot be listened on.</exception>
    public static async Task<EmbeddedBroker> StartAsync(ListenOptions options, Action<Message>? receive = null)
    {
        var broker = new EmbeddedBroker(options.Guarded(), receive);
        try
        {
            await broker._server.StartAsync();
            return broker;
        }
        catch (SocketException fault)
        {
            await broker.DisposeAsync();
            throw new FailureException(
                fault.SocketErrorCode == SocketError.AddressAlreadyInUse
                    ? $"{options} is already in use; if a broker runs there, pass --broker mqtt://{options}, or else choose another port with --listen"
                    : $"cannot listen on {options}: {fault.Message}",
                fault);
        }
    }

    public Task PublishAsync(Message message, CancellationToken stop = default) =>
        _server.InjectApplicationMessage(new InjectedMqttApplicationMessage(message.ToMqttNet()) { SenderClientId = "slf-edge" }, stop);

    public async Task VisitRetainedAsync(string filter, Action<Message> visit, CancellationToken stop = default)
    {
        foreach (MqttApplicationMessage kept in await _server.GetRetainedMessagesAsync())
        {
            if (MqttTopicFilterComparer.Compare(kept.Topic, filter) == MqttTopicFilterCompareResult.IsMatch)
            {
                visit(new Message(kept.Topic, kept.Payload.ToArray(), Retain: true));
            }
        }
    }

    public async ValueTask DisposeAsync()
    {
        if (_server.IsStarted)
        {
            // A moment for the last messages to reach their subscribers.
            for (int waits = 0; waits < 20 && (await _server.GetSessionsAsync()).Any(session => session.PendingApplicationMessagesCount > 0); waits++)
            {
                await Task.Delay(50);
            }

            await _server.StopAsync(new MqttServerStopOptions());
        }

        _server.Dispose();
        _listener.Dispose();
    }

    private Task CheckLoginAsync(ValidatingConnectionEventArgs client)
    {
        if (_options.Username is not null
            && !(client.UserName == _options.Username & CryptographicOperations.FixedTimeEquals(client.RawPassword, Encoding.UTF8.GetBytes(_options.Password ?? ""))))
        {
            client.ReasonCode = MqttConnectReasonCode.BadUserNameOrPassword;
        }
        else
        {
            client.AssignedClientIdentifier = string.IsNullOrEmpty(client.ClientId) ? PacketChannel.NewClientId() : null;
            _listener.Admit(client.ChannelAdapter);
        }

        return Task.CompletedTask;
    }

    /// <summary>Accepts clients on exactly one address, and gives each a <see cref="PacketChannel"/>.</summary>
    private sealed class Listener(IPEndPoint address, Action<Message>? receive) : IMqttServerAdapter
    {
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
        public void Admit(IMqttChannelAdapter channel) => ((PacketChannel)channel).Intercept = (packet, tooLarge) =>
        {
            receive?.Invoke(Message.From(packet, tooLarge) with { Retain = false });

            // MQTTnet still has to acknowledge a skipped message, but its emptied payload must not clear a retained one.
            packet.Retain &= !tooLarge;
            return ValueTask.FromResult(false);
        };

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

        private async Task AcceptAsync()
        {
            while (!_stopped)
            {
                try
                {
                    Socket client = await _socket.AcceptSocketAsync();
                    _ = Task.Run(() => ServeAsync(client));
                }
                catch (Exception fault) when (fault is SocketException or ObjectDisposedException or InvalidOperationException)
                {
                    // Stopped, or out of descriptors for the moment.
                    await Task.Delay(100);
                }
            }
        }

        private async Task ServeAsync(Socket client)
        {
            try
            {
                if (Interlocked.Increment(ref _clients) <= MaxClients)
                {
                    client.NoDelay = true;
                    using var channel = new PacketChannel(client, new NetworkStream(client, ownsSocket: true), new MqttPacketFormatterAdapter(PacketChannel.NewWriter()));
                    await ClientHandler!(channel);
                }
            }
            finally
            {
                Interlocked.Decrement(ref _clients);
                client.Dispose();
            }
        }
    }
}
