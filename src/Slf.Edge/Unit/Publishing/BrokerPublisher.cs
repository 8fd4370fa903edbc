using System.Collections.Concurrent;
using System.Threading.Channels;
using Slf.Edge.Mqtt;
using Slf.Edge.Unit.Configuration;
using Slf.Edge.Unit.Requests;
using Slf.Edge.Unit.Storage;

namespace Slf.Edge.Unit.Publishing;

/// <summary>
/// All that the unit says to one broker. The learner's thread leaves the newest status and edition here and never waits;
/// <see cref="ServeAsync"/> sends them as the connection and the byte budget allow.
/// </summary>
internal sealed class BrokerPublisher(
    UnitTopics topics,
    PublishLimits publishLimits,
    TimeProvider time,
    Action<string> log,
    Action changed
)
{
    /// <summary>What a message costs beyond its topic and payload: MQTT, TLS and TCP/IP headers, and its acknowledgement.</summary>
    private const int OverheadBytes = 160;

    /// <summary>The most of a budget that the regular statuses may take, so that maps always get their turn.</summary>
    private const double StatusShare = 0.6;

    /// <summary>A slow link would lose the end of a long map to a quick stop, but the next start sends what is missing.</summary>
    private static readonly TimeSpan Farewell = TimeSpan.FromSeconds(5);

    private readonly RetainedMap _retained = new(topics);
    private readonly TokenBucket? _budget =
        publishLimits.BytesPerHour > 0 ? new(publishLimits.BytesPerHour, TimeSpan.FromHours(1), time) : null;
    private readonly Channel<bool> _work = Channel.CreateBounded<bool>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite }
    );
    private readonly ConcurrentQueue<(ReplyTarget ReplyTarget, byte[] Data)> _afterMap = new();
    private volatile MapRevision? _mapRevision;
    private volatile IBroker? _responder;
    private volatile bool _isConnected;
    private volatile string? _fault;
    private volatile bool _wantsStatus = true;
    private byte[]? _status;
    private TimeSpan _statusInterval;
    private long _statusOffered,
        _unsentBytes,
        _sentBytes,
        _sentMessages;

    /// <summary>False for the fleet's broker.</summary>
    public required bool CarriesReports { get; init; }

    public bool IsConnected => _isConnected;

    /// <summary>What is wrong with this broker, in one sentence; null if nothing is, or if the first attempt is still on.</summary>
    public string? Fault => _fault;

    /// <summary>The edition that this broker's subscribers have.</summary>
    public MapRevision? Published => _retained.Published;

    /// <summary>All that has been published, with <see cref="OverheadBytes"/> for each message.</summary>
    public (long Messages, long Bytes) Sent => (Interlocked.Read(ref _sentMessages), Interlocked.Read(ref _sentBytes));

    public bool IsStatusDue =>
        IsConnected
        && (_wantsStatus || time.GetElapsedTime(_statusOffered) > _statusInterval - TimeSpan.FromSeconds(0.1));

    public Message Offline => State("""{"state":"offline"}"""u8);

    public void OfferStatus(byte[] status)
    {
        (_wantsStatus, _statusOffered) = (false, time.GetTimestamp());
        TimeSpan affordable = _budget is null
            ? default
            : TimeSpan.FromHours(Cost(new Message(topics.Status, status)) / (StatusShare * publishLimits.BytesPerHour));
        _statusInterval = affordable > publishLimits.StatusInterval ? affordable : publishLimits.StatusInterval;
        Volatile.Write(ref _status, status);
        _work.Writer.TryWrite(true);
    }

    public void Offer(MapRevision? mapRevision)
    {
        _mapRevision = mapRevision;
        _work.Writer.TryWrite(true);
    }

    /// <summary>Lets a map go that was waiting for the budget, if there is credit by now.</summary>
    public void CheckBudget()
    {
        if (_fault is null && !ReferenceEquals(_mapRevision, Published) && _budget?.HasCredit == true)
        {
            _work.Writer.TryWrite(true);
        }
    }

    /// <summary>Sends a response now. One that the broker cannot take is lost, and its asker times out.</summary>
    public void Send(Message response) => _ = SendAsync(response);

    /// <summary>Sends a response once the newest edition is out, for which it does not wait on the budget.</summary>
    public void AnswerAfterMap(ReplyTarget replyTarget, byte[] data)
    {
        if (_afterMap.Count < Limits.QueuedRequests)
        {
            _afterMap.Enqueue((replyTarget, data));
            _work.Writer.TryWrite(true);
        }
    }

    /// <summary>From now on responses go to this broker. It comes before subscribing, since a request may follow at once.</summary>
    public void Attach(IBroker broker) => _responder = broker;

    public void Fail(BrokerException fault) => Note(fault.Message);

    /// <summary>Publishes on a new connection until it is <paramref name="lost"/>, or until <paramref name="stop"/>, when it says goodbye.</summary>
    /// <exception cref="BrokerException">The connection failed.</exception>
    public async Task ServeAsync(IBroker broker, Task lost, CancellationToken stop)
    {
        using var deadline = new CancellationTokenSource();
        using CancellationTokenRegistration stopping = stop.Register(() => deadline.CancelAfter(Farewell));
        using var idle = CancellationTokenSource.CreateLinkedTokenSource(stop);
        Task watching = lost.ContinueWith(
            _ => _work.Writer.TryWrite(true),
            idle.Token,
            TaskContinuationOptions.None,
            TaskScheduler.Default
        );
        try
        {
            (_status, _responder, _isConnected, _wantsStatus) = (null, broker, true, true);
            Note(null);
            for (bool greeted = false, last = false; !last && !lost.IsCompleted; )
            {
                last = stop.IsCancellationRequested;
                greeted = await TryPassAsync(broker, greeted, deadline.Token);
                await ((Task)_work.Reader.ReadAsync(idle.Token).AsTask()).ConfigureAwait(
                    ConfigureAwaitOptions.SuppressThrowing
                );
            }
        }
        finally
        {
            _isConnected = false;
            await idle.CancelAsync();
            await watching.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

            // If the connection still works it will end with a proper goodbye, after which the broker does not publish the will.
            using var brief = new CancellationTokenSource(TimeSpan.FromSeconds(1));
            await PublishAsync(broker, Offline, brief.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private Message State(ReadOnlySpan<byte> json) =>
        new(topics.State, json.ToArray(), Retain: true, AtLeastOnce: true);

    /// <summary>A broker whose access rules refuse a topic still delivers reports, so the connection is kept and the next pass tries again.</summary>
    private async Task<bool> TryPassAsync(IBroker broker, bool greeted, CancellationToken stop)
    {
        try
        {
            if (!greeted)
            {
                await PublishAsync(broker, State("""{"state":"online"}"""u8), stop);
                await _retained.SurveyAsync(broker, stop);
            }

            await PassAsync(broker, repair: !greeted, stop);
            Note(null);
            return true;
        }
        catch (BrokerException fault) when (fault.Fault == BrokerFault.Refused)
        {
            Fail(fault);
            while (_afterMap.TryDequeue(out (ReplyTarget ReplyTarget, byte[] Data) waiting))
            {
                waiting.ReplyTarget.Refuse($"it is done, but the map is not published: {fault.Message}");
            }

            await FlushStatusAsync(broker, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            return greeted;
        }
    }

    private async Task PassAsync(IBroker broker, bool repair, CancellationToken stop)
    {
        // Counted before the edition is read, so that each follows the edition that it speaks of.
        int responses = _afterMap.Count;
        MapRevision? mapRevision = _mapRevision;
        bool isUrgent =
            responses > 0 || mapRevision is null || Published is null || (repair && !_retained.Holds(Published));
        if (!_retained.Holds(mapRevision) && (isUrgent || _budget?.HasCredit != false))
        {
            await _retained.MirrorAsync(mapRevision, message => PublishAsync(broker, message, stop));
        }

        await FlushStatusAsync(broker, stop);
        while (responses-- > 0 && _afterMap.TryDequeue(out (ReplyTarget ReplyTarget, byte[] Data) waiting))
        {
            await PublishAsync(broker, waiting.ReplyTarget.Success(waiting.Data) with { AtLeastOnce = true }, stop);
        }
    }

    private Task FlushStatusAsync(IBroker broker, CancellationToken stop) =>
        Interlocked.Exchange(ref _status, null) is { } status
            ? PublishAsync(broker, new Message(topics.Status, status, Retain: true, AtLeastOnce: true), stop)
            : Task.CompletedTask;

    private async Task SendAsync(Message response)
    {
        if (Interlocked.Add(ref _unsentBytes, Cost(response)) <= Limits.UnsentBytes && _responder is { } broker)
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

    private void Note(string? fault)
    {
        if (fault != _fault)
        {
            log(fault ?? $"the {(CarriesReports ? "" : "fleet's ")}broker is back");
            _fault = fault;
        }

        changed();
    }
}
