using System.Collections.Concurrent;
using System.Text;
using System.Text.Json.Nodes;
using Slf.Edge.Mqtt;

namespace Slf.Testing;

/// <summary>A client that talks to one unit and records all that the unit publishes.</summary>
internal sealed class UnitClient : IAsyncDisposable
{
    private readonly ConcurrentQueue<Message> _heard = new();
    private readonly ConcurrentDictionary<string, TaskCompletionSource<JsonNode>> _asked = new();

    private UnitClient(UnitTopics topics) => Topics = topics;

    public UnitTopics Topics { get; }

    public BrokerConnection Connection { get; private set; } = null!;

    /// <summary>Every message so far, in order.</summary>
    public IReadOnlyCollection<Message> Heard => _heard;

    public static async Task<UnitClient> ConnectAsync(BrokerOptions broker, string unit)
    {
        var client = new UnitClient(new UnitTopics(UnitTopics.DefaultPrefix, unit));
        UnitTopics topics = client.Topics;
        client.Connection = await BrokerConnection.ConnectAsync(broker, client.Receive);
        await client.Connection.SubscribeAsync([
            topics.State,
            topics.Status,
            topics.AllTiles,
            topics.Map,
            topics.Response("#"),
        ]);
        return client;
    }

    /// <summary>
    /// The last payload on a topic below the unit's root, as JSON; null if there is none or it was cleared.
    /// </summary>
    public JsonNode? Latest(string topic) =>
        _heard.LastOrDefault(message => message.Topic == Topics.Root + topic).Payload is { IsEmpty: false } payload
            ? JsonNode.Parse(payload.Span)
            : null;

    public Task OnlineAsync() => Wait.UntilAsync(() => (string?)Latest("state")?["state"] == "online");

    /// <summary>Publishes at QoS 1 to a topic below the unit's root.</summary>
    public Task SendAsync(string topic, string payload) =>
        Connection.PublishAsync(new Message(Topics.Root + topic, Encoding.UTF8.GetBytes(payload), AtLeastOnce: true));

    /// <summary>Sends a request with an id of its own, and returns the whole response.</summary>
    public async Task<JsonNode> RequestAsync(string op, string json = "{}")
    {
        JsonNode request = JsonNode.Parse(json)!;
        string id = Guid.NewGuid().ToString();
        request["id"] = id;
        Task<JsonNode> response = _asked
            .GetOrAdd(id, _ => new(TaskCreationOptions.RunContinuationsAsynchronously))
            .Task;
        await Connection.PublishAsync(
            new Message(Topics.Request(op), Encoding.UTF8.GetBytes(request.ToJsonString()), AtLeastOnce: true)
        );
        return await response.WaitAsync(Wait.Deadline);
    }

    /// <summary>The <c>data</c> of a request that must succeed.</summary>
    public async Task<JsonNode> AskAsync(string op, string json = "{}")
    {
        JsonNode response = await RequestAsync(op, json);
        return response["data"] ?? throw new InvalidOperationException($"{op} failed: {response.ToJsonString()}");
    }

    /// <summary>Sends each payload to the report topic, at QoS 1.</summary>
    public async Task ReportAsync(IEnumerable<byte[]> payloads)
    {
        foreach (byte[] payload in payloads)
        {
            await Connection.PublishAsync(new Message(Topics.Report, payload, AtLeastOnce: true));
        }
    }

    public ValueTask DisposeAsync() => Connection.DisposeAsync();

    private void Receive(Message message)
    {
        _heard.Enqueue(message);
        if (
            message.Topic.StartsWith(Topics.Response(""), StringComparison.Ordinal)
            && JsonNode.Parse(message.Payload.Span) is { } response
            && _asked.TryRemove($"{response["id"]}", out TaskCompletionSource<JsonNode>? asker)
        )
        {
            asker.SetResult(response);
        }
    }
}
