using MQTTnet;
using MQTTnet.Adapter;
using MQTTnet.Diagnostics.Logger;
using MQTTnet.Exceptions;
using MQTTnet.Formatter;
using MQTTnet.Packets;
using MQTTnet.Protocol;

namespace Slf.Edge.Mqtt;

/// <summary>
/// One connection to a broker, in MQTT 5 or else 3.1.1. Every failure is a <see cref="BrokerException"/>, and no call
/// outlives a dead link. <see cref="Reconnector"/> makes the next connection.
/// </summary>
internal sealed class BrokerConnection : IBroker, IAsyncDisposable
{
    /// <summary>More pings notice a dead link closer to the timeout, and cost more traffic.</summary>
    private const int PingsPerTimeout = 3;

    /// <summary>
    /// An acknowledgement may wait behind a backlog of messages, so it gets several timeouts. More would survive a
    /// longer backlog, and notice a stuck broker later.
    /// </summary>
    private const int TimeoutsPerAcknowledgement = 4;

    /// <summary>AWS IoT takes no more in one SUBSCRIBE or UNSUBSCRIBE.</summary>
    private const int FiltersPerPacket = 8;

    /// <summary>More need fewer round trips, but AWS IoT allows a connection only 50 subscriptions.</summary>
    private const int FiltersPerVisit = 32;

    /// <summary>How long a DISCONNECT may take. Longer helps a slow link, and delays closing a dead one.</summary>
    private static readonly TimeSpan DisconnectTimeout = TimeSpan.FromSeconds(2);

    private readonly BrokerOptions _broker;
    private readonly PacketChannel _channel;
    private readonly MqttClient _client;
    private readonly TimeProvider _time;
    private readonly Action<Message>? _receive;
    private readonly TaskCompletionSource<BrokerException> _lost = new(
        TaskCreationOptions.RunContinuationsAsynchronously
    );
    private readonly FlushBarrier _flushBarrier;
    private readonly DottedTopics _dots = new();

    /// <summary>The filters that were subscribed to for good, which the end of a visit must leave alone.</summary>
    private readonly HashSet<string> _followed = [];
    private volatile RetainedVisitor? _visitor;

    private BrokerConnection(BrokerOptions broker, PacketChannel channel, Action<Message>? receive, TimeProvider time)
    {
        _broker = broker;
        _channel = channel;
        _receive = receive;
        _time = time;
        _flushBarrier = new FlushBarrier(channel, MeterFilters, time);
        channel.Intercept = ReceiveAsync;
        channel.InterceptOther = ReceiveOther;
        _client = new MqttClient(new DialledChannel(channel), MqttNetNullLogger.Instance);
        _client.DisconnectedAsync += ended =>
        {
            Exception? cause = ended.Exception;
            bool isBug = cause is not null && !IsLinkFault(cause);
            Lose(isBug ? BrokerException.Bug(broker, cause!) : BrokerException.Closed(broker, cause));
            return Task.CompletedTask;
        };
    }

    /// <summary>Completes, with the reason, when the connection has ended.</summary>
    public Task<BrokerException> Lost => _lost.Task;

    /// <summary>The one address that it is connected to.</summary>
    public BrokerOptions Address => _broker;

    public BrokerLimits Limits { get; private set; } = new();

    public bool ReportsRefusals => IsMqtt5 && Limits.TakesQos1;

    /// <summary>True once the broker has turned a topic's dots into slashes. Receivers get the dots back.</summary>
    public bool SplitsDots => _dots.WereSplit;

    public bool IsMqtt5 => _channel.PacketFormatterAdapter.ProtocolVersion == MqttProtocolVersion.V500;

    /// <summary>
    /// For a connection whose messages are many and can wait 50 ms. The receiver must then keep no payload.
    /// </summary>
    public void ReadInBulk()
    {
        _channel.BatchesReads = true;
        _channel.LendsPayloads = true;
    }

    /// <param name="broker">Where to connect.</param>
    /// <param name="receive">
    /// Gets each message, one at a time. Nothing is read while it runs, so it must not wait for this connection.
    /// </param>
    /// <param name="will">What the broker is to publish if the connection dies.</param>
    /// <param name="time">The system's, unless a test gives another.</param>
    /// <param name="stop">Gives up connecting.</param>
    public static Task<BrokerConnection> ConnectAsync(
        BrokerOptions broker,
        Action<Message>? receive = null,
        Message? will = null,
        TimeProvider? time = null,
        CancellationToken stop = default
    )
    {
        var negotiation = new BrokerNegotiation(
            (address, version, offered) =>
                ConnectInVersionAsync(address, version, receive, offered, time ?? TimeProvider.System, stop)
        );
        return negotiation.ConnectAsync(broker, will);
    }

    /// <summary>Only one subscription or visit may be under way at a time.</summary>
    public async Task SubscribeAsync(
        IEnumerable<string> filters,
        bool atLeastOnce = false,
        CancellationToken stop = default
    )
    {
        foreach (string[] some in filters.Chunk(FiltersPerPacket))
        {
            MqttClientSubscribeResult result = await SendSubscribeAsync(some, atLeastOnce, stop);
            _followed.UnionWith(some);
            MqttClientSubscribeResultItem? refused = result.Items.FirstOrDefault(item =>
                item.ResultCode > MqttClientSubscribeResultCode.GrantedQoS2
            );
            if (refused is not null)
            {
                string topic = refused.TopicFilter.Topic;
                string what = $"a subscription to {topic}{(topic.Contains('.') ? ", perhaps for its dot" : "")}";
                throw BrokerException.Refused(_broker, what, (int)refused.ResultCode, result.ReasonString);
            }
        }
    }

    public async Task PublishAsync(Message message, CancellationToken stop = default)
    {
        if (message.PacketBytes > Limits.MostPacketBytes)
        {
            throw BrokerException.TooLarge(this, $"a message on {message.Topic}", message.PacketBytes);
        }

        Message allowed = message with
        {
            Retain = message.Retain && Limits.Retains,
            AtLeastOnce = message.AtLeastOnce && Limits.TakesQos1,
        };
        MqttClientPublishResult result = await CallAsync(
            token => _client.PublishAsync(allowed.ToMqttNet(), token),
            stop
        );
        if (!result.IsSuccess)
        {
            string what = $"a message on {message.Topic} of {message.PacketBytes} bytes";
            throw BrokerException.Refused(_broker, what, (int)result.ReasonCode, result.ReasonString);
        }
    }

    /// <inheritdoc cref="IBroker.VisitRetainedAsync"/>
    public Task VisitRetainedAsync(string filter, Action<Message> visit, CancellationToken stop = default) =>
        VisitRetainedAsync([filter], visit, stop);

    public async Task VisitRetainedAsync(
        IEnumerable<string> filters,
        Action<Message> visit,
        CancellationToken stop = default
    )
    {
        foreach (string[] some in filters.Chunk(FiltersPerVisit))
        {
            await VisitSomeAsync(some, visit, stop);
        }
    }

    /// <summary>
    /// Ends when the broker has read everything that was sent before, even at QoS 0, and everything that it then had
    /// for this client has been received.
    /// </summary>
    public Task FlushAsync(CancellationToken stop = default) => UnsubscribeAsync([FlushBarrier.NoFilter], stop);

    /// <summary>Sends a DISCONNECT if it still can, in which case the broker does not publish the will.</summary>
    public async ValueTask DisposeAsync()
    {
        try
        {
            if (_client.IsConnected && !Lost.IsCompleted)
            {
                using var deadline = new CancellationTokenSource(DisconnectTimeout);
                await _client.DisconnectAsync(new MqttClientDisconnectOptions(), deadline.Token);
            }
        }
        catch (Exception fault) when (IsLinkFault(fault) || IsClosingRace(fault))
        {
            // It is closing either way.
        }

        Lose(BrokerException.Closed(_broker));
        _client.Dispose();
    }

    private static async Task<BrokerConnection> ConnectInVersionAsync(
        BrokerOptions broker,
        MqttProtocolVersion version,
        Action<Message>? receive,
        Message? will,
        TimeProvider time,
        CancellationToken stop
    )
    {
        using var deadline = new CancellationTokenSource(broker.Timeout, time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(stop, deadline.Token);
        BrokerConnection? connection = null;
        try
        {
            PacketChannel channel = await BrokerDialler.DialAsync(broker, version, either.Token);
            connection = new BrokerConnection(broker, channel, receive, time);
            await connection.LogInAsync(will, either.Token);
            _ = connection.WatchAsync();
            return connection;
        }
        catch (Exception fault)
        {
            bool isBug = !IsLinkFault(fault) && connection?.IsClosingRace(fault) != true;
            if (connection is not null)
            {
                await connection.DisposeAsync();
            }

            stop.ThrowIfCancellationRequested();
            if (isBug)
            {
                throw BrokerException.Bug(broker, fault);
            }

            if (deadline.IsCancellationRequested)
            {
                throw BrokerException.Stalled(broker);
            }

            throw fault as BrokerException ?? BrokerException.Closed(broker, fault);
        }
    }

    /// <summary>
    /// All that MQTTnet throws, or passes on, when a link breaks or the other end does not speak MQTT.
    /// </summary>
    private static bool IsLinkFault(Exception fault) =>
        fault
            is IOException
                or MqttCommunicationException
                or MqttProtocolViolationException
                or TimeoutException
                or OperationCanceledException
                or ObjectDisposedException;

    /// <summary>
    /// MQTTnet closes the channel and then clears its fields without a lock, so a call made at that moment trips over
    /// them. With the channel still open, the same exception is a bug.
    /// </summary>
    private bool IsClosingRace(Exception fault) =>
        fault is NullReferenceException or InvalidOperationException && _channel.IsClosed;

    /// <summary>
    /// MQTT does not mark the end of the retained messages, and some brokers interleave their answers with them. They
    /// have ended when two flushes in a row bring no more.
    /// </summary>
    private async Task VisitSomeAsync(string[] filters, Action<Message> visit, CancellationToken stop)
    {
        int visits = 0;
        _visitor = new RetainedVisitor(filters, message =>
        {
            visit(message);
            Interlocked.Increment(ref visits);
        });
        try
        {
            foreach (string[] some in filters.Chunk(FiltersPerPacket))
            {
                await SendSubscribeAsync(some, atLeastOnce: false, stop);
            }

            do
            {
                Volatile.Write(ref visits, 0);
                await FlushAsync(stop);
                await FlushAsync(stop);
            } while (Volatile.Read(ref visits) > 0);

            foreach (string[] some in filters.Except(_followed).Chunk(FiltersPerPacket))
            {
                await UnsubscribeAsync(some, stop);
            }
        }
        finally
        {
            _visitor = null;
        }
    }

    private Task<MqttClientSubscribeResult> SendSubscribeAsync(
        string[] filters,
        bool atLeastOnce,
        CancellationToken stop
    )
    {
        Array.ForEach(filters, _dots.NoteFilter);
        MeterFilters(filters);
        var options = new MqttClientSubscribeOptions
        {
            TopicFilters =
            [
                .. filters.Select(filter => new MqttTopicFilter
                {
                    Topic = filter,
                    QualityOfServiceLevel = Message.QosLevel(atLeastOnce),
                }),
            ],
        };
        return CallAsync(token => _client.SubscribeAsync(options, token), stop);
    }

    private Task<bool> UnsubscribeAsync(string[] filters, CancellationToken stop) =>
        CallAsync(token => _flushBarrier.UnsubscribeAsync(filters, token), stop);

    /// <summary>The request and its answer are a packet each.</summary>
    private void MeterFilters(string[] filters) =>
        _broker.Meter?.Invoke(2 * Message.OverheadBytes + filters.Sum(filter => filter.Length));

    private async Task LogInAsync(Message? will, CancellationToken stop)
    {
        MqttClientOptionsBuilder options = new MqttClientOptionsBuilder()
            .WithTcpServer(_broker.Host, _broker.Port)
            .WithProtocolVersion(_channel.PacketFormatterAdapter.ProtocolVersion)
            .WithClientId(_broker.ClientId ?? PacketChannel.NewClientId())
            .WithKeepAlivePeriod(TimeSpan.FromSeconds(Math.Max(2 * _broker.Timeout.TotalSeconds, 30)))
            .WithTimeout(_broker.Timeout * TimeoutsPerAcknowledgement);
        if (_broker.Username is not null)
        {
            options.WithCredentials(_broker.Username, _broker.Password);
        }

        if (will is { } last)
        {
            options
                .WithWillTopic(last.Topic)
                .WithWillPayload(last.Payload.ToArray())
                .WithWillRetain(last.Retain)
                .WithWillQualityOfServiceLevel(Message.QosLevel(last.AtLeastOnce));
        }

        MqttClientConnectResult result = await _client.ConnectAsync(options.Build(), stop);
        MqttClientConnectResultCode code = result.ResultCode;
        if (code is MqttClientConnectResultCode.BadUserNameOrPassword or MqttClientConnectResultCode.NotAuthorized)
        {
            throw new BrokerException(
                BrokerFault.Login,
                $"the broker {_broker} refused the login: check the username and password"
            );
        }

        if (code != MqttClientConnectResultCode.Success)
        {
            throw BrokerException.Refused(_broker, "the connection", (int)code, result.ReasonString);
        }

        if (IsMqtt5)
        {
            Limits = new BrokerLimits(
                result.MaximumPacketSize is > 0 and uint bytes ? bytes : long.MaxValue,
                result.RetainAvailable,
                result.MaximumQoS != MqttQualityOfServiceLevel.AtMostOnce
            );
        }
    }

    private bool ReceiveOther(MqttPacket packet)
    {
        if (packet is MqttUnsubAckPacket answer)
        {
            _flushBarrier.NoteAnswer(answer);
        }
        else if (packet is MqttDisconnectPacket goodbye)
        {
            Lose(BrokerException.Disconnected(_broker, (int)goodbye.ReasonCode, goodbye.ReasonString));
        }

        return packet is MqttUnsubAckPacket;
    }

    private async ValueTask<bool> ReceiveAsync(MqttPublishPacket packet, bool tooLarge)
    {
        packet.Topic = _dots.Restore(packet.Topic);
        Action<Message>? receive = _receive;
        if (packet.Retain)
        {
            _broker.Meter?.Invoke(_channel.LastPacketBytes + Message.OverheadBytes);
            receive = _visitor is { } visitor && visitor.Matches(packet.Topic) ? visitor.Visit : _receive;
        }

        try
        {
            receive?.Invoke(Message.From(packet, tooLarge));
        }
        catch (Exception bug)
        {
            Lose(BrokerException.Bug(_broker, bug));
        }

        if (packet.QualityOfServiceLevel == MqttQualityOfServiceLevel.AtLeastOnce)
        {
            await _channel.SendPacketAsync(
                new MqttPubAckPacket { PacketIdentifier = packet.PacketIdentifier },
                CancellationToken.None
            );
        }

        return true;
    }

    /// <summary>
    /// Pings the broker, and ends the connection if nothing comes for a whole timeout. MQTTnet's own pings follow the
    /// wall clock and stop while it publishes, so they miss a dead link.
    /// </summary>
    private async Task WatchAsync()
    {
        using var ticks = new PeriodicTimer(_broker.Timeout / PingsPerTimeout, _time);
        _ = Lost.ContinueWith(_ => ticks.Dispose(), TaskScheduler.Default);
        long heardBytes = _channel.BytesReceived;
        int silentTicks = 0;
        Task ping = Task.CompletedTask;
        while (await ticks.WaitForNextTickAsync())
        {
            long receivedBytes = _channel.BytesReceived;
            silentTicks = receivedBytes == heardBytes ? silentTicks + 1 : 0;
            heardBytes = receivedBytes;
            if (silentTicks >= PingsPerTimeout)
            {
                Lose(BrokerException.Stalled(_broker));
            }
            else if (ping.IsCompleted)
            {
                ping = PingAsync();
            }
        }
    }

    /// <summary>
    /// An unanswered ping is no fault by itself, because a flooded Mosquitto drops the answers along with messages.
    /// </summary>
    private async Task PingAsync()
    {
        using var deadline = new CancellationTokenSource(_broker.Timeout / (2 * PingsPerTimeout), _time);
        await Task.Run(() => _client.PingAsync(deadline.Token)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private async Task<T> CallAsync<T>(Func<CancellationToken, Task<T>> call, CancellationToken stop)
    {
        try
        {
            return await call(stop).WaitAsync(_broker.Timeout * TimeoutsPerAcknowledgement, _time, stop);
        }
        catch (Exception bug) when (!IsLinkFault(bug) && !IsClosingRace(bug))
        {
            var fault = BrokerException.Bug(_broker, bug);
            Lose(fault);
            throw fault;
        }
        catch (Exception fault)
        {
            stop.ThrowIfCancellationRequested();
            bool timedOut = fault is TimeoutException or MqttCommunicationTimedOutException;
            Lose(timedOut ? BrokerException.Stalled(_broker) : BrokerException.Closed(_broker, fault));
            throw await Lost;
        }
    }

    private void Lose(BrokerException why)
    {
        _lost.TrySetResult(why);
        _channel.Dispose();
    }

    private sealed record RetainedVisitor(string[] Filters, Action<Message> Visit)
    {
        public bool Matches(string topic) => Filters.Any(filter => UnitTopics.Matches(filter, topic));
    }

    /// <summary>Gives MQTTnet a channel that is already connected.</summary>
    private sealed class DialledChannel(PacketChannel channel) : IMqttClientAdapterFactory
    {
        public IMqttChannelAdapter CreateClientAdapter(
            MqttClientOptions options,
            MqttPacketInspector packetInspector,
            IMqttNetLogger logger
        ) => channel;
    }
}
