using System.Collections.Concurrent;
using MQTTnet;
using Slf.Core.Geometry;
using Slf.Edge.Input.Decoding;
using Slf.Edge.Input.Reports;
using Slf.Edge.Mqtt;
using Slf.Edge.Unit.Configuration;
using Slf.Edge.Unit.Publishing;
using Slf.Edge.Unit.Requests;

namespace Slf.Edge.Unit.Intake;

/// <summary>Sorts what the brokers deliver into the queue of reports and the queue of requests. Any thread may deliver.</summary>
internal sealed class MessageRouter(DaemonSettings settings, TimeProvider time, Action wake)
{
    private static readonly TimeSpan LongestHoldUp = TimeSpan.FromMilliseconds(250);

    private readonly string _reportTopic = settings.Topics.Report,
        _requestRoot = settings.Topics.Request("");
    private readonly string[] _reportFilters = [.. settings.Reports.TopicFilters];
    private readonly ConcurrentQueue<Request> _requests = new();
    private readonly Lock _decoding = new();
    private readonly ReportDecoder _decoder = new(settings.Reports, time);
    private int _requestCount,
        _requestBytes;

    public ReportQueue Reports { get; } = new();

    /// <summary>Reads the links of requests, which no field mapping applies to. For the learner's thread.</summary>
    public ReportDecoder LinkReader { get; } = new(settings.Reports with { Mappings = [] }, time);

    public bool HasRequests => !_requests.IsEmpty;

    public GeoPoint Origin
    {
        get => _decoder.Origin;
        set => LinkReader.Origin = _decoder.Origin = value;
    }

    public GeoPoint? Antenna
    {
        get => _decoder.Antenna;
        set => LinkReader.Antenna = _decoder.Antenna = value;
    }

    /// <summary>No filter lies within another, or some brokers would deliver its messages twice.</summary>
    public IEnumerable<string> ReportFilters
    {
        get
        {
            string[] all = [.. _reportFilters.Append(_reportTopic).Distinct()];
            return all.Where(filter => !all.Any(other => other != filter && UnitTopics.Covers(other, filter)));
        }
    }

    /// <summary>Takes a live message on a report topic, and ignores any other.</summary>
    public void DeliverReport(Message message)
    {
        if (!message.Retain && IsReportTopic(message.Topic))
        {
            Decode(message);
            wake();
        }
    }

    /// <summary>Takes a live message on a request topic, and ignores any other.</summary>
    /// <param name="message">What a broker delivered.</param>
    /// <param name="from">Where the response goes.</param>
    /// <param name="catchUp">Ends when the reports that the request may have overtaken are in.</param>
    public void DeliverRequest(Message message, BrokerPublisher from, Func<CancellationToken, Task>? catchUp)
    {
        if (
            !message.Retain
            && message.Topic.StartsWith(_requestRoot, StringComparison.Ordinal)
            && Admit(message, from) is { } request
        )
        {
            _ = EnqueueAsync(request, catchUp);
        }
    }

    /// <summary>
    /// Slows a sender while the learner is behind. Only the daemon's own broker calls it: there the sender waits and
    /// nothing is lost, whereas another broker would drop messages uncounted, requests among them.
    /// </summary>
    public void HoldUp(in Message message)
    {
        if (Reports.IsHalfFull && IsReportTopic(message.Topic))
        {
            SpinWait.SpinUntil(() => !Reports.IsHalfFull, LongestHoldUp);
        }
    }

    public Request? TakeRequest()
    {
        if (_requests.TryDequeue(out Request? request))
        {
            Interlocked.Decrement(ref _requestCount);
            Interlocked.Add(ref _requestBytes, -request.Payload.Length);
        }

        return request;
    }

    /// <summary>A wide filter must not feed the unit its own status and tiles.</summary>
    private bool IsReportTopic(string topic)
    {
        if (topic == _reportTopic)
        {
            return true;
        }

        foreach (string filter in _reportFilters)
        {
            if (MqttTopicFilterComparer.Compare(topic, filter) == MqttTopicFilterCompareResult.IsMatch)
            {
                return !settings.Topics.IsOwn(topic);
            }
        }

        return false;
    }

    private void Decode(in Message message)
    {
        if (message.TooLarge)
        {
            Reports.Reject(
                RejectReason.TooLarge,
                $"a payload may hold {Message.MaxPayloadBytes / 1024} KB at most; send smaller batches"
            );
            return;
        }

        lock (_decoding)
        {
            _decoder.Decode(message.Topic, message.Payload.Span, Reports);
        }
    }

    /// <summary>A sync must cover the reports that were published before it, and a status should unless there is a flood of them.</summary>
    private async Task EnqueueAsync(Request request, Func<CancellationToken, Task>? catchUp)
    {
        if (catchUp is not null && request.Op is "sync" or "status")
        {
            using var patience = new CancellationTokenSource(
                request.Op == "sync" ? Limits.SyncCatchingUp : Limits.StatusCatchingUp,
                time
            );
            await catchUp(patience.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        _requests.Enqueue(request);
        wake();
    }

    private Request? Admit(in Message message, BrokerPublisher from)
    {
        string op = message.Topic[_requestRoot.Length..];
        if (op.Length is 0 or > UnitTopics.MaxUnitLength || op.Contains('/') || !UnitTopics.IsTopic(op))
        {
            return null;
        }

        var replyTarget = new ReplyTarget(
            from,
            ResponseTopic(message.ResponseTopic) ?? settings.Topics.Response(op),
            ReplyTarget.FindId(message.Payload.Span)
        )
        {
            CorrelationData = message.CorrelationData is { Length: <= Limits.IdBytes } data ? data : null,
        };
        if (message.TooLarge || message.Payload.Length > Limits.RequestBytes)
        {
            replyTarget.Refuse(
                $"a request may hold {Limits.RequestBytes / 1024} KB and {Limits.LinksPerRequest} links at most; split it"
            );
        }
        else if (
            Volatile.Read(ref _requestCount) >= Limits.QueuedRequests
            || Volatile.Read(ref _requestBytes) > Limits.QueuedRequestBytes
        )
        {
            replyTarget.Refuse(ReplyTarget.Busy);
        }
        else
        {
            Interlocked.Increment(ref _requestCount);
            Interlocked.Add(ref _requestBytes, message.Payload.Length);
            return new Request(op, message.Payload, replyTarget);
        }

        return null;
    }

    /// <summary>A request may not make the unit write, with its own rights, to just any topic.</summary>
    private string? ResponseTopic(string? wanted) =>
        wanted is not null
        && UnitTopics.IsTopic(wanted)
        && (
            wanted.StartsWith(settings.Topics.Root, StringComparison.Ordinal)
                ? wanted.StartsWith(settings.Topics.Response(""), StringComparison.Ordinal)
                : settings.ResponsePrefixes.Any(prefix => wanted.StartsWith(prefix, StringComparison.Ordinal))
        )
            ? wanted
            : null;
}
