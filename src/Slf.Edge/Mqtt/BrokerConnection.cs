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
    private volatile RetainedVisitor? _visitor;

    private BrokerConnection(BrokerOptions broker, PacketChannel channel, Action<Message>? receive, TimeProvider time)
    {
        _broker = broker;
        _channel = channel;
        _receive = receive;
        _time = time;
        _flushBarrier = new FlushBarrier(channel, time);
        channel.Intercept = ReceiveAsync;
        _client = new MqttClient(new DialledChannel(channel), MqttNetNullLogger.Instance);
        _client.DisconnectedAsync += ended =>
        {
            Lose(BrokerException.Closed(broker, ended.Exception));
            return Task.CompletedTask;
        };
    }

    /// <summary>Completes, with the reason, when the connection has ended.</summary>
    public Task<BrokerException> Lost => _lost.Task;

    public bool IsMqtt5 => _channel.PacketFormatterAdapter.ProtocolVersion == MqttProtocolVersion.V500;

    /// <summary>
    /// Reads messages several at a time. For a connection whose messages are many and can wait a few milliseconds.
    /// </summary>
    public void BatchReads() => _channel.BatchesReads = true;

    /// <param name="broker">Where to connect.</param>
    /// <param name="receive">
    /// Gets each message, one at a time. Nothing is read while it runs, so it must not wait for this connection.
    /// </param>
    /// <param name="will">What the broker is to publish if the connection dies.</param>
    /// <param name="time">The system's, unless a test gives another.</param>
    /// <param name="stop">Gives up connecting.</param>
    public static async Task<BrokerConnection> ConnectAsync(
        BrokerOptions broker,
        Action<Message>? receive = null,
        Message? will = null,
        TimeProvider? time = null,
        CancellationToken stop = default
    )
    {
        time ??= TimeProvider.System;
        if (!broker.Mqtt311Only)
        {
            try
            {
                return await ConnectInVersionAsync(broker, MqttProtocolVersion.V500, receive, will, time, stop);
            }
            catch (BrokerException why) when (why.Fault is BrokerFault.Refused or BrokerFault.Closed)
            {
                // A broker that knows only 3.1.1 refuses the version or just hangs up.
            }
        }

        return await ConnectInVersionAsync(broker, MqttProtocolVersion.V311, receive, will, time, stop);
    }

    public async Task SubscribeAsync(
        IEnumerable<string> filters,
        bool atLeastOnce = false,
        CancellationToken stop = default
    )
    {
        MqttQualityOfServiceLevel level = atLeastOnce
            ? MqttQualityOfServiceLevel.AtLeastOnce
            : MqttQualityOfServiceLevel.AtMostOnce;
        var options = new MqttClientSubscribeOptions
        {
            TopicFilters =
            [
                .. filters.Select(filter => new MqttTopicFilter { Topic = filter, QualityOfServiceLevel = level }),
            ],
        };
        MqttClientSubscribeResult result = await CallAsync(token => _client.SubscribeAsync(options, token), stop);
        MqttClientSubscribeResultItem? refused = result.Items.FirstOrDefault(item =>
            item.ResultCode > MqttClientSubscribeResultCode.GrantedQoS2
        );
        if (refused is not null)
        {
            throw Refusal($"a subscription to {refused.TopicFilter.Topic} ({refused.ResultCode})");
        }
    }

    public async Task PublishAsync(Message message, CancellationToken stop = default)
    {
        MqttClientPublishResult result = await CallAsync(
            token => _client.PublishAsync(message.ToMqttNet(), token),
            stop
        );
        if (!result.IsSuccess)
        {
            throw Refusal($"a message on {message.Topic} ({result.ReasonCode})");
        }
    }

    /// <summary>
    /// MQTT does not mark the end of the retained messages, and some brokers interleave their answers with them. They
    /// have ended when two flushes in a row bring no more.
    /// </summary>
    public async Task VisitRetainedAsync(string filter, Action<Message> visit, CancellationToken stop = default)
    {
        int visits = 0;
        _visitor = new RetainedVisitor(filter, message =>
        {
            visit(message);
            Interlocked.Increment(ref visits);
        });
        try
        {
            var options = new MqttClientSubscribeOptions { TopicFilters = [new MqttTopicFilter { Topic = filter }] };
            await CallAsync(token => _client.SubscribeAsync(options, token), stop);
            do
            {
                Volatile.Write(ref visits, 0);
                await FlushAsync(stop);
                await FlushAsync(stop);
            } while (Volatile.Read(ref visits) > 0);

            await CallAsync(token => _flushBarrier.UnsubscribeAsync(filter, token), stop);
        }
        finally
        {
            _visitor = null;
        }
    }

    /// <summary>
    /// Ends when the broker has read everything that was sent before, even at QoS 0, and everything that it then had
    /// for this client has been received.
    /// </summary>
    public Task FlushAsync(CancellationToken stop = default) =>
        CallAsync(token => _flushBarrier.UnsubscribeAsync(FlushBarrier.NoFilter, token), stop);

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
        catch (Exception fault) when (IsLinkFault(fault))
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
        catch (Exception fault) when (IsLinkFault(fault))
        {
            if (connection is not null)
            {
                await connection.DisposeAsync();
            }

            stop.ThrowIfCancellationRequested();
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
    /// <remarks>
    /// MQTTnet clears its fields without a lock when it loses a link, so a call made at that moment throws a
    /// NullReferenceException.
    /// </remarks>
    private static bool IsLinkFault(Exception fault) =>
        fault
            is IOException
                or MqttCommunicationException
                or MqttProtocolViolationException
                or TimeoutException
                or OperationCanceledException
                or InvalidOperationException
                or NullReferenceException;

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
                .WithWillQualityOfServiceLevel(MqttQualityOfServiceLevel.AtLeastOnce);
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
            throw Refusal($"the connection ({code})");
        }
    }

    private async ValueTask<bool> ReceiveAsync(MqttPublishPacket packet, bool tooLarge)
    {
        Action<Message>? receive = _receive;
        if (packet.Retain && _visitor is { } visitor && visitor.Matches(packet.Topic))
        {
            receive = visitor.Visit;
        }

        receive?.Invoke(Message.From(packet, tooLarge));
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
        catch (Exception fault) when (IsLinkFault(fault))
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

    private BrokerException Refusal(string what) =>
        new(BrokerFault.Refused, $"the broker {_broker} refused {what}: check its access rules and its log");

    private sealed record RetainedVisitor(string Filter, Action<Message> Visit)
    {
        public bool Matches(string topic) =>
            MqttTopicFilterComparer.Compare(topic, Filter) == MqttTopicFilterCompareResult.IsMatch;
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
