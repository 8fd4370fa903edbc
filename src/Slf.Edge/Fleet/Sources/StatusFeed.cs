using System.Collections.Concurrent;
using System.Text;
using System.Text.Json;
using Slf.Edge.Fleet.Collecting;
using Slf.Edge.Input.Text;
using Slf.Edge.Mqtt;

namespace Slf.Edge.Fleet.Sources;

/// <summary>Follows the units' states and statuses on a broker, and asks a unit to identify itself.</summary>
internal sealed class StatusFeed(BrokerOptions broker, FleetTopics fleet, Action<string> tell, TimeProvider time)
{
    private const string Identify = "identify";

    /// <summary>More than any operator has buttons to press.</summary>
    private const int MaxAsking = 32;

    /// <summary>Long enough for a poor uplink, and short enough for someone who waits at the page.</summary>
    private static readonly TimeSpan AnswerDeadline = TimeSpan.FromSeconds(10);

    private readonly ConcurrentDictionary<string, (UnitTopics Topics, UnitStatus Status)> _units = [];
    private readonly ConcurrentDictionary<string, TaskCompletionSource<JsonElement>> _asking = [];
    private volatile BrokerConnection? _connection;
    private volatile string? _fault = $"connecting to {broker}";

    /// <summary>Why the statuses are not live; null while they are.</summary>
    public string? Fault => _fault;

    public IEnumerable<KeyValuePair<string, UnitStatus>> Statuses =>
        _units.Select(unit => KeyValuePair.Create(unit.Key, unit.Value.Status));

    /// <summary>Runs until <paramref name="stop"/>, through any number of lost connections.</summary>
    public Task FollowAsync(CancellationToken stop) =>
        Reconnector.RunAsync(
            () => BrokerConnection.ConnectAsync(broker.AsGuest(), Receive, stop: stop),
            async connection =>
            {
                // States come first and alone. A broker drops what it has no room for, and a status is sent again.
                await connection.SubscribeAsync(fleet.Filters("state"), stop: stop);
                await connection.FlushAsync(stop);
                await connection.SubscribeAsync(fleet.Filters("status"), stop: stop);
                _connection = connection;
                _fault = null;
                await SweepAsync(connection, stop);
            },
            fault =>
            {
                _connection = null;
                if (fault.Message != _fault)
                {
                    tell($"statuses are not live: {fault.Message}; trying again");
                }

                _fault = fault.Message;
            },
            time,
            stop
        );

    /// <summary>Reads what the broker retains now.</summary>
    public async Task ReadOnceAsync(CancellationToken stop)
    {
        await using BrokerConnection connection = await BrokerConnection.ConnectAsync(
            broker.AsGuest(),
            Receive,
            stop: stop
        );
        await ReadRetainedAsync(connection, stop);
    }

    public bool Knows(string unit) => _units.ContainsKey(unit);

    /// <summary>The <c>data</c> of the answer of a unit that it <see cref="Knows"/>.</summary>
    /// <exception cref="FailureException">The broker is lost, or the unit does not answer.</exception>
    public async Task<JsonElement> IdentifyAsync(string unit, CancellationToken stop)
    {
        BrokerConnection connection = _connection ?? throw new FailureException($"there is no broker: {_fault}");
        if (_asking.Count >= MaxAsking)
        {
            throw new FailureException($"{MaxAsking} units are being asked already; try again");
        }

        UnitTopics topics = _units[unit].Topics;
        string id = Guid.NewGuid().ToString("N");
        var answer = new TaskCompletionSource<JsonElement>(TaskCreationOptions.RunContinuationsAsynchronously);
        _asking[id] = answer;
        try
        {
            await connection.SubscribeAsync([topics.Response(Identify)], stop: stop);
            byte[] request = Encoding.UTF8.GetBytes($$"""{"id":"{{id}}"}""");
            await connection.PublishAsync(new Message(topics.Request(Identify), request, AtLeastOnce: true), stop);
            JsonElement response = await answer.Task.WaitAsync(AnswerDeadline, time, stop);
            return response.At("data") is { ValueKind: JsonValueKind.Object } data
                ? data
                : throw new FailureException($"{unit} refused: {response.At("error").AsText()}");
        }
        catch (TimeoutException)
        {
            throw new FailureException(
                $"{unit} did not answer within {AnswerDeadline.TotalSeconds} s; "
                    + "check that it is online, and that this login may send it requests"
            );
        }
        catch (BrokerException fault)
        {
            throw new FailureException(fault.Message, fault);
        }
        finally
        {
            _asking.TryRemove(id, out _);
        }
    }

    /// <summary>
    /// A cluster can lose a message while a subscription spreads to its nodes, and a state is not sent again. So all
    /// are read anew, as often as a collector reads the manifests, until the connection is lost.
    /// </summary>
    private async Task SweepAsync(BrokerConnection connection, CancellationToken stop)
    {
        while (true)
        {
            await Task.WhenAny(connection.Lost, Task.Delay(Collector.SweepInterval(_units.Count), time, stop));
            stop.ThrowIfCancellationRequested();
            if (connection.Lost.IsCompleted)
            {
                return;
            }

            await ReadRetainedAsync(connection, stop);
        }
    }

    private async Task ReadRetainedAsync(BrokerConnection connection, CancellationToken stop)
    {
        foreach (string filter in fleet.Filters("state").Concat(fleet.Filters("status")))
        {
            await connection.VisitRetainedAsync(filter, Receive, stop);
        }
    }

    private void Receive(Message message)
    {
        if (UnitTopic.Parse(message.Topic) is not { Kind: "state" or "status" } topic)
        {
            JsonElement response = LooseJson.Parse(message.Payload);
            _asking.GetValueOrDefault(response.At("id").AsText() ?? "")?.TrySetResult(response);
            return;
        }

        string name = topic.Owner.Unit;
        if (!_units.TryGetValue(name, out (UnitTopics Topics, UnitStatus Status) unit))
        {
            if (message.Payload.IsEmpty || !UnitTopics.IsUnitName(name) || _units.Count >= FleetMirror.MaxUnits)
            {
                return;
            }

            unit = (topic.Owner, UnitStatus.None);
        }

        // As in a collector, the first of two units of one name under different prefixes keeps it.
        if (unit.Topics == topic.Owner)
        {
            UnitStatus status = unit.Status;
            status = topic.Kind == "state" ? status.WithState(message.Payload) : status.WithStatus(message.Payload);

            // What is only read again keeps its object, and so is not written to the database again.
            bool isSame =
                status.IsOnline == unit.Status.IsOnline && status.Json.Span.SequenceEqual(unit.Status.Json.Span);
            _units[name] = (unit.Topics, isSame ? unit.Status : status);
        }
    }
}
