using System.Buffers;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Text;
using MQTTnet;
using MQTTnet.Diagnostics.Logger;
using MQTTnet.Protocol;
using MQTTnet.Server;

namespace Slf.Edge.Mqtt.Embedded;

/// <summary>
/// MQTTnet's broker inside this process. Its owner gets and sends messages directly, with no queue or socket between.
/// </summary>
internal sealed class EmbeddedBroker : IBroker, IAsyncDisposable
{
    /// <summary>
    /// As in Mosquitto, and enough for the tiles of the largest map. More would let a slow client hold more memory.
    /// </summary>
    private const int MaxPendingMessagesPerClient = 1000;

    private readonly RetainedQuota _quota = new();
    private readonly ListenOptions _options;
    private readonly ClientListener _listener;
    private readonly MqttServer _server;

    private EmbeddedBroker(ListenOptions options, Action<Message>? receive)
    {
        _options = options;
        _listener = new ClientListener(options.Address, _quota, receive);
        _server = new MqttServer(
            new MqttServerOptions { MaxPendingMessagesPerClient = MaxPendingMessagesPerClient },
            [_listener],
            MqttNetNullLogger.Instance
        );
        _server.ValidatingConnectionAsync += CheckLoginAsync;
    }

    /// <summary>Its address, with the port that it got.</summary>
    public BrokerOptions Address => (_options with { Address = _listener.Address }).ForClient;

    public BrokerLimits Limits { get; } = new();

    public bool ReportsRefusals => true;

    /// <summary>Is told, once, when clients have retained as much as they may.</summary>
    public Action<string>? Warn
    {
        get => _quota.Warn;
        set => _quota.Warn = value;
    }

    /// <param name="options">Where to listen.</param>
    /// <param name="receive">Sees every message that a client publishes, on that client's thread.</param>
    /// <exception cref="UsageException">The address is open to other machines and there is no login.</exception>
    /// <exception cref="FailureException">The address cannot be listened on.</exception>
    public static async Task<EmbeddedBroker> StartAsync(ListenOptions options, Action<Message>? receive = null)
    {
        options.ThrowIfExposed();
        var broker = new EmbeddedBroker(options, receive);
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
                    ? $"{options} is already in use; if a broker runs there, "
                        + $"pass --broker mqtt://{options}, or else choose another port with --listen"
                    : $"cannot listen on {options}: {fault.Message}",
                fault
            );
        }
    }

    public Task PublishAsync(Message message, CancellationToken stop = default) =>
        _server.InjectApplicationMessage(
            new InjectedMqttApplicationMessage(message.ToMqttNet()) { SenderClientId = "slf-edge" },
            stop
        );

    /// <inheritdoc cref="IBroker.VisitRetainedAsync"/>
    public Task VisitRetainedAsync(string filter, Action<Message> visit, CancellationToken stop = default) =>
        VisitRetainedAsync([filter], visit, stop);

    public async Task VisitRetainedAsync(
        IEnumerable<string> filters,
        Action<Message> visit,
        CancellationToken stop = default
    )
    {
        foreach (MqttApplicationMessage kept in await _server.GetRetainedMessagesAsync())
        {
            if (filters.Any(filter => UnitTopics.Matches(filter, kept.Topic)))
            {
                visit(new Message(kept.Topic, kept.Payload.ToArray(), Retain: true));
            }
        }
    }

    /// <inheritdoc cref="ClientListener.CatchUpAsync"/>
    public Task CatchUpAsync(CancellationToken stop) => _listener.CatchUpAsync(stop);

    public async ValueTask DisposeAsync()
    {
        if (_server.IsStarted)
        {
            await WaitForDeliveryAsync();
            await _server.StopAsync(new MqttServerStopOptions());
        }

        _server.Dispose();
        _listener.Dispose();
    }

    /// <summary>Gives the last messages up to a second to reach their subscribers.</summary>
    private async Task WaitForDeliveryAsync()
    {
        for (int waits = 0; waits < 20; waits++)
        {
            IList<MqttSessionStatus> sessions = await _server.GetSessionsAsync();
            if (!sessions.Any(session => session.PendingApplicationMessagesCount > 0))
            {
                return;
            }

            await Task.Delay(50);
        }
    }

    private bool MayLogIn(ValidatingConnectionEventArgs client)
    {
        if (_options.Username is null)
        {
            return true;
        }

        // Both are always compared, so that the time taken does not show which of them was wrong.
        byte[] password = Encoding.UTF8.GetBytes(_options.Password ?? "");
        bool nameMatches = client.UserName == _options.Username;
        bool passwordMatches = CryptographicOperations.FixedTimeEquals(client.RawPassword, password);
        return nameMatches & passwordMatches;
    }

    private Task CheckLoginAsync(ValidatingConnectionEventArgs client)
    {
        if (!MayLogIn(client))
        {
            client.ReasonCode = MqttConnectReasonCode.BadUserNameOrPassword;
        }
        else
        {
            client.AssignedClientIdentifier = string.IsNullOrEmpty(client.ClientId)
                ? PacketChannel.NewClientId()
                : null;
            _listener.Admit(client.ChannelAdapter);
        }

        return Task.CompletedTask;
    }
}
