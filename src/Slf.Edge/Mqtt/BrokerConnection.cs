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
    private readonly RetainedVisits _visits;

    private BrokerConnection(BrokerOptions broker, PacketChannel channel, Action<Message>? receive, TimeProvider time)
    {
        _broker = broker;
        _channel = channel;
        _receive = receive;
        _time = time;
        _flushBarrier = new FlushBarrier(channel, MeterFilters, time);
        _visits = new RetainedVisits(
            (filters, stop) => SendSubscribeAsync(filters, atLeastOnce: false, stop),
            UnsubscribeAsync
        );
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

    public async Task SubscribeAsync(
        IEnumerable<string> filters,
        bool atLeastOnce = false,
        CancellationToken stop = default
    )
    {
        foreach (string[] some in filters.Chunk(BrokerLimits.FiltersPerPacket))
        {
            MqttClientSubscribeResult result = await SendSubscribeAsync(some, atLeastOnce, stop);
            _visits.NoteFollowed(some);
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

    /// <summary>Only one visit may be under way at a time.</summary>
    public Task VisitRetainedAsync(
        IEnumerable<string> filters,
        Action<Message> visit,
        CancellationToken stop = default
    ) => _visits.VisitAsync(filters, visit, stop);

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
            connection.Limits = await BrokerLogin.LogInAsync(connection._client, broker, version, will, either.Token);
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
            receive = _visits.VisitorOf(packet.Topic) ?? _receive;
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

    private async Task WatchAsync()
    {
        var watchdog = new LinkWatchdog(_client, _channel, _broker.Timeout, _time);
        if (await watchdog.FallsSilentAsync(until: Lost))
        {
            Lose(BrokerException.Stalled(_broker));
        }
    }

    private async Task<T> CallAsync<T>(Func<CancellationToken, Task<T>> call, CancellationToken stop)
    {
        try
        {
            return await call(stop).WaitAsync(_broker.AcknowledgementTimeout, _time, stop);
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
