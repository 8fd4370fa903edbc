using System.Text;
using System.Text.Json;
using System.Threading.Channels;
using Slf.Edge.Input.Text;
using Slf.Edge.Mqtt;

namespace Slf.Edge.Tools.Replay;

/// <summary>
/// Publishes a log at a set rate or, with none, as fast as the unit learns. A broker and a unit both drop what they
/// have no room for, so every so often the unit is asked for its status, which it gives only after all that was sent
/// before.
/// </summary>
internal sealed class LogReplay(
    BrokerOptions broker,
    UnitTopics unit,
    double? reportsPerSecond,
    Action<string> tell,
    TimeProvider time
)
{
    /// <summary>The messages sent between two status requests: half of what Mosquitto queues for a client.</summary>
    private const int WindowMessages = 500;

    /// <summary>The reports sent between two status requests: a small part of what a unit queues.</summary>
    private const int WindowReports = 4000;

    /// <summary>The wait for the first answer is short, since the unit may not be there at all.</summary>
    private static readonly TimeSpan FirstPatience = TimeSpan.FromSeconds(3);

    /// <summary>A unit that has answered once is only busy, so it gets longer.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly string _id = $"replay-{Random.Shared.NextInt64():x}";
    private readonly Channel<long> _queued = Channel.CreateBounded<long>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropOldest }
    );
    private bool? _unitAnswers;

    /// <summary>Ten messages a second at a set rate, and never more than 200 reports in one.</summary>
    public int BatchReports => (int)Math.Clamp((reportsPerSecond ?? double.PositiveInfinity) / 10, 1, 200);

    /// <summary>How many reports have been published.</summary>
    public long Sent { get; private set; }

    public async Task SendAsync(IEnumerable<(Message Message, int Reports)> messages, CancellationToken stop)
    {
        await using BrokerConnection connection = await BrokerConnection.ConnectAsync(broker, Receive, stop: stop);
        bool isOnline = false;
        await connection.VisitRetainedAsync(
            unit.State,
            state => isOnline = LooseJson.Parse(state.Payload).At("state").AsText() == "online",
            stop
        );
        if (!isOnline)
        {
            tell(
                $"the broker does not show {unit.Unit} as online, so nobody may hear this; "
                    + "'slf-edge watch' lists the units"
            );
        }

        var progress = new Progress(tell, time);
        long start = time.GetTimestamp();
        int windowMessages = 0;
        int windowReports = 0;
        bool toldOfTopics = false;
        foreach ((Message message, int reports) in messages)
        {
            if (reportsPerSecond is { } rate)
            {
                TimeSpan early = TimeSpan.FromSeconds(Sent / rate) - time.GetElapsedTime(start);
                await Task.Delay(early > TimeSpan.Zero ? early : TimeSpan.Zero, time, stop);
            }
            else if (windowMessages >= WindowMessages || windowReports >= WindowReports)
            {
                await WaitForUnitAsync(connection, stop);
                windowMessages = 0;
                windowReports = 0;
            }

            if (message.Topic != unit.Report && !toldOfTopics)
            {
                toldOfTopics = true;
                tell(
                    $"sending Vanetza-NAP messages on their own topics, such as {Encodings.Printable(message.Topic)}; "
                        + "the unit's --vanetza filter must match them"
                );
            }

            await connection.PublishAsync(message, stop);
            Sent += reports;
            windowMessages++;
            windowReports += reports;
            progress.Say($"sent {Sent:N0} reports");
        }

        await connection.FlushAsync(stop);
    }

    private async Task WaitForUnitAsync(BrokerConnection connection, CancellationToken stop)
    {
        try
        {
            if (_unitAnswers is null)
            {
                await connection.SubscribeAsync([unit.Response("status")], stop: stop);
            }

            while (_unitAnswers != false && await AskQueuedAsync(connection, stop) > WindowReports)
            {
                await Task.Delay(TimeSpan.FromMilliseconds(20), time, stop);
            }
        }
        catch (Exception fault) when (fault is TimeoutException or BrokerException { Fault: BrokerFault.Refused })
        {
            _unitAnswers = false;
            tell(
                $"{unit.Unit} does not answer on {unit.Response("status")}, "
                    + "so the log goes as fast as the broker takes it; check the unit's name, or set a --rate"
            );
        }
    }

    private async Task<long> AskQueuedAsync(BrokerConnection connection, CancellationToken stop)
    {
        await connection.PublishAsync(
            new Message(unit.Request("status"), Encoding.UTF8.GetBytes($$"""{"id":"{{_id}}"}""")),
            stop
        );
        long queued = await _queued
            .Reader.ReadAsync(stop)
            .AsTask()
            .WaitAsync(_unitAnswers is null ? FirstPatience : Patience, time, stop);
        _unitAnswers = true;
        return queued;
    }

    private void Receive(Message message)
    {
        JsonElement response = LooseJson.Parse(message.Payload);
        if (response.At("id").AsText() == _id)
        {
            _queued.Writer.TryWrite((long)(response.At("data", "reports", "queued").AsNumber() ?? 0));
        }
    }
}
