using System.Collections.Concurrent;
using System.Threading.Channels;
using Slf.Edge.Mqtt;
using Slf.Edge.Unit.Configuration;
using Slf.Edge.Unit.Storage;

namespace Slf.Edge.Unit.Publishing;

/// <summary>
/// Sends everything that the unit publishes to one broker. The learner's thread leaves the newest status and map
/// revision here and never waits. <see cref="ServeAsync"/> sends them as the connection and the byte budget allow.
/// </summary>
internal sealed class BrokerPublisher(
    UnitTopics topics,
    PublishLimits limits,
    TimeProvider time,
    Action<string> log,
    Action changed
)
{
    /// <summary>
    /// What a message costs beyond its topic and payload: MQTT, TLS and TCP/IP headers, and its acknowledgement.
    /// </summary>
    private const int OverheadBytes = 160;

    /// <summary>
    /// The most of the budget that regular statuses may take. More sends them oftener, and leaves less for maps.
    /// </summary>
    private const double StatusShare = 0.6;

    /// <summary>
    /// How long publishing may go on after a stop. Longer lets a slow link finish a large map, but delays the stop. The
    /// next start sends whatever is missing.
    /// </summary>
    private static readonly TimeSpan StopTimeout = TimeSpan.FromSeconds(5);

    /// <summary>
    /// How long the offline message may take. Longer helps a slow link, and delays the stop on a dead one.
    /// </summary>
    private static readonly TimeSpan OfflineTimeout = TimeSpan.FromSeconds(1);

    /// <summary>A status is due this much early, so that a tick that comes a little soon does not put it off.</summary>
    private static readonly TimeSpan TickJitter = TimeSpan.FromSeconds(0.1);

    private readonly RetainedMap _retained = new(topics);
    private readonly TokenBucket? _budget =
        limits.BytesPerHour > 0 ? new(limits.BytesPerHour, TimeSpan.FromHours(1), time) : null;
    private readonly Channel<bool> _work = Channel.CreateBounded<bool>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite }
    );
    private readonly ConcurrentQueue<DeferredResponse> _afterMap = new();
    private volatile MapRevision? _newest;
    private volatile IBroker? _responder;
    private volatile bool _isConnected;
    private volatile string? _fault;
    private volatile bool _wantsStatus = true;
    private byte[]? _status;
    private TimeSpan _statusInterval;
    private long _statusOffered;
    private long _unsentBytes;
    private long _sentBytes;
    private long _sentMessages;

    /// <summary>False for the fleet's broker.</summary>
    public required bool CarriesReports { get; init; }

    public bool IsConnected => _isConnected;

    /// <summary>
    /// What is wrong with this broker, in one sentence; null if nothing is, or if the first attempt is still on.
    /// </summary>
    public string? Fault => _fault;

    /// <summary>The map revision that this broker's subscribers have.</summary>
    public MapRevision? Published => _retained.Published;

    /// <summary>All that has been published, with <see cref="OverheadBytes"/> for each message.</summary>
    public (long Messages, long Bytes) Sent => (Interlocked.Read(ref _sentMessages), Interlocked.Read(ref _sentBytes));

    public bool IsStatusDue =>
        IsConnected && (_wantsStatus || time.GetElapsedTime(_statusOffered) > _statusInterval - TickJitter);

    public Message Offline => State("""{"state":"offline"}"""u8);

    public void OfferStatus(byte[] status)
    {
        _wantsStatus = false;
        _statusOffered = time.GetTimestamp();
        _statusInterval = IntervalAfter(status);
        Volatile.Write(ref _status, status);
        _work.Writer.TryWrite(true);
    }

    public void Offer(MapRevision? mapRevision)
    {
        _newest = mapRevision;
        _work.Writer.TryWrite(true);
    }

    /// <summary>Wakes the sender if a map is waiting for the budget and there is credit again.</summary>
    public void CheckBudget()
    {
        if (_fault is null && !ReferenceEquals(_newest, Published) && _budget?.HasCredit == true)
        {
            _work.Writer.TryWrite(true);
        }
    }

    /// <summary>Sends a response now. One that the broker cannot take is lost, and its client times out.</summary>
    public void Send(Message response) => _ = SendAsync(response);

    /// <summary>
    /// Publishes the newest map revision, even if the budget is used up, and then sends the response.
    /// </summary>
    public void SendAfterMap(DeferredResponse response)
    {
        if (_afterMap.Count < Limits.QueuedRequests)
        {
            _afterMap.Enqueue(response);
            _work.Writer.TryWrite(true);
        }
    }

    /// <summary>
    /// Sends responses to this broker from now on. Call it before subscribing, since a request may follow at once.
    /// </summary>
    public void Attach(IBroker broker) => _responder = broker;

    public void Fail(BrokerException fault) => NoteFault(fault.Message);

    /// <summary>
    /// Publishes on a new connection until it is <paramref name="lost"/> or until <paramref name="stop"/>, and then
    /// tries to publish that the unit is offline.
    /// </summary>
    /// <exception cref="BrokerException">The connection failed.</exception>
    public async Task ServeAsync(IBroker broker, Task lost, CancellationToken stop)
    {
        using var deadline = new CancellationTokenSource();
        using CancellationTokenRegistration stopping = stop.Register(() => deadline.CancelAfter(StopTimeout));
        using var idle = CancellationTokenSource.CreateLinkedTokenSource(stop);
        Task watching = lost.ContinueWith(
            _ => _work.Writer.TryWrite(true),
            idle.Token,
            TaskContinuationOptions.None,
            TaskScheduler.Default
        );
        try
        {
            _status = null;
            _responder = broker;
            _isConnected = true;
            _wantsStatus = true;
            NoteFault(null);

            // One more whole pass runs after the stop, so that the last map and responses go out.
            bool isAnnounced = false;
            bool isLastPass = false;
            while (!isLastPass && !lost.IsCompleted)
            {
                isLastPass = stop.IsCancellationRequested;
                isAnnounced = await TryPassAsync(broker, isAnnounced, deadline.Token);
                Task moreWork = _work.Reader.ReadAsync(idle.Token).AsTask();
                await moreWork.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
        finally
        {
            _isConnected = false;
            await idle.CancelAsync();
            await watching.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

            // A connection that still works will end with a DISCONNECT, after which the broker does not publish the
            // will. The unit must therefore say itself that it is offline.
            using var brief = new CancellationTokenSource(OfflineTimeout);
            await PublishAsync(broker, Offline, brief.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    /// <summary>
    /// The configured interval, or a longer one if statuses of this size would exceed their share of the budget.
    /// </summary>
    private TimeSpan IntervalAfter(byte[] status)
    {
        if (_budget is null)
        {
            return limits.StatusInterval;
        }

        int bytes = Cost(new Message(topics.Status, status));
        TimeSpan affordable = TimeSpan.FromHours(bytes / (StatusShare * limits.BytesPerHour));
        return affordable > limits.StatusInterval ? affordable : limits.StatusInterval;
    }

    private Message State(ReadOnlySpan<byte> json) =>
        new(topics.State, json.ToArray(), Retain: true, AtLeastOnce: true);

    /// <summary>
    /// Runs one pass. A broker whose access rules refuse a topic still delivers reports, so the connection is kept and
    /// the next pass tries again.
    /// </summary>
    /// <returns>True once a pass on this connection has succeeded, the announcement included.</returns>
    private async Task<bool> TryPassAsync(IBroker broker, bool isAnnounced, CancellationToken stop)
    {
        try
        {
            if (!isAnnounced)
            {
                await PublishAsync(broker, State("""{"state":"online"}"""u8), stop);
                await _retained.SurveyAsync(broker, stop);
            }

            await PassAsync(broker, repair: !isAnnounced, stop);
            NoteFault(null);
            return true;
        }
        catch (BrokerException fault) when (fault.Fault == BrokerFault.Refused)
        {
            Fail(fault);
            while (_afterMap.TryDequeue(out DeferredResponse? waiting))
            {
                waiting.Refuse($"it is done, but the map is not published: {fault.Message}");
            }

            await FlushStatusAsync(broker, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            return isAnnounced;
        }
    }

    /// <summary>Sends what is waiting: the map, the status, and then the responses that must follow the map.</summary>
    private async Task PassAsync(IBroker broker, bool repair, CancellationToken stop)
    {
        // The responses are counted before the revision is read, so none goes out ahead of the map that it describes.
        int responses = _afterMap.Count;
        MapRevision? newest = _newest;
        bool ignoresBudget =
            responses > 0 || newest is null || Published is null || (repair && !_retained.Holds(Published));
        if (!_retained.Holds(newest) && (ignoresBudget || _budget is null || _budget.HasCredit))
        {
            await _retained.MirrorAsync(newest, message => PublishAsync(broker, message, stop));
        }

        await FlushStatusAsync(broker, stop);
        for (int sent = 0; sent < responses; sent++)
        {
            if (!_afterMap.TryDequeue(out DeferredResponse? waiting))
            {
                break;
            }

            await PublishAsync(broker, waiting.Build() with { AtLeastOnce = true }, stop);
        }
    }

    private Task FlushStatusAsync(IBroker broker, CancellationToken stop)
    {
        byte[]? status = Interlocked.Exchange(ref _status, null);
        if (status is null)
        {
            return Task.CompletedTask;
        }

        return PublishAsync(broker, new Message(topics.Status, status, Retain: true, AtLeastOnce: true), stop);
    }

    private async Task SendAsync(Message response)
    {
        long unsentBytes = Interlocked.Add(ref _unsentBytes, Cost(response));
        if (unsentBytes <= Limits.UnsentBytes && _responder is { } broker)
        {
            await PublishAsync(broker, response, CancellationToken.None)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        Interlocked.Add(ref _unsentBytes, -Cost(response));
    }

    private static int Cost(in Message message) => message.Topic.Length + message.Payload.Length + OverheadBytes;

    private async Task PublishAsync(IBroker broker, Message message, CancellationToken stop)
    {
        _budget?.Spend(Cost(message));
        Interlocked.Add(ref _sentBytes, Cost(message));
        Interlocked.Increment(ref _sentMessages);
        await broker.PublishAsync(message, stop);
    }

    private void NoteFault(string? fault)
    {
        if (fault != _fault)
        {
            log(fault ?? $"the {(CarriesReports ? "" : "fleet's ")}broker is back");
            _fault = fault;
        }

        changed();
    }
}
