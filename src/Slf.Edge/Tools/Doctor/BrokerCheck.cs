using System.Collections.Concurrent;
using System.Net.Sockets;
using System.Text.Json;
using Slf.Edge.Input.Reports;
using Slf.Edge.Mqtt;
using Slf.Edge.Unit.Hardware;

namespace Slf.Edge.Tools.Doctor;

/// <summary>
/// Logs in to a broker as the daemon would, and reads what the daemon has left there. It publishes nothing.
/// </summary>
/// <param name="section">The settings' section for this broker.</param>
/// <param name="broker">Where to connect.</param>
/// <param name="isOwn">It is the broker inside the daemon.</param>
/// <param name="topics">The unit's.</param>
/// <param name="report">Gets each finding.</param>
internal sealed class BrokerCheck(
    string section,
    BrokerOptions broker,
    bool isOwn,
    UnitTopics topics,
    Action<Finding> report
)
{
    private const string Start = "start it with 'systemctl start slf-edge', and see 'journalctl -u slf-edge'";

    /// <returns>True if the daemon is online there.</returns>
    public async Task<bool> RunAsync(CancellationToken stop)
    {
        var heard = new ConcurrentDictionary<string, Message>();
        try
        {
            // The daemon's client id must not be used here, or the broker would disconnect the daemon.
            BrokerOptions options = broker with { ClientId = null };
            await using BrokerConnection connection = await BrokerConnection.ConnectAsync(
                options,
                message => heard[message.Topic] = message,
                stop: stop
            );
            await connection.SubscribeAsync([topics.State, topics.Status], stop: stop);
            await connection.FlushAsync(stop);

            // The daemon's own broker may answer a ping before it has sent what it retains.
            int mostWaits = isOwn ? 50 : 5;
            for (int wait = 0; wait < mostWaits && heard.Count < 2; wait++)
            {
                await Task.Delay(TimeSpan.FromMilliseconds(40), stop);
            }

            bool isOnline = Text(heard, topics.State, "state") == "online";
            if (isOwn && !isOnline)
            {
                report(
                    Finding.Fail(
                        section,
                        $"another broker, or a daemon of another name, holds {broker}, where this "
                            + $"unit's own would listen: set broker = {broker} to use it, or change listen"
                    )
                );
                return false;
            }

            string version = connection.IsMqtt5 ? "5" : "3.1.1";
            report(Finding.Ok(section, $"{broker} accepts the connection, in MQTT {version}"));
            if (section == "broker")
            {
                report(isOnline ? DaemonHealth(heard) : DaemonOffline());
            }

            return isOnline;
        }
        catch (BrokerException fault)
        {
            Explain(fault);
            return false;
        }
    }

    private static string? Text(ConcurrentDictionary<string, Message> heard, string topic, string name)
    {
        try
        {
            using JsonDocument json = JsonDocument.Parse(heard.GetValueOrDefault(topic).Payload);
            return json.RootElement.TryGetProperty(name, out JsonElement value) ? value.GetString() : null;
        }
        catch (Exception fault) when (fault is JsonException or InvalidOperationException)
        {
            return null;
        }
    }

    private static Grade GradeOf(string? health)
    {
        if (health == Health.StorageFault.Name() || health == Health.NoBroker.Name())
        {
            return Grade.Fail;
        }

        return health == Health.Healthy.Name() || health == Health.Learning.Name() ? Grade.Ok : Grade.Warn;
    }

    private Finding DaemonHealth(ConcurrentDictionary<string, Message> heard)
    {
        string? health = Text(heard, topics.Status, "health");
        string? advice = Text(heard, topics.Status, "advice");
        string text = $"{topics.Unit} is online, and its health is {health ?? "not yet published"}. {advice}";
        return new Finding(GradeOf(health), "daemon", text);
    }

    private Finding DaemonOffline() =>
        Finding.Warn(
            "daemon",
            $"{topics.Unit} is not online at this broker: {Start}; "
                + $"if it runs, check that the broker's ACL allows {topics.Root}#"
        );

    private void Explain(BrokerException fault)
    {
        if (isOwn && fault.InnerException is SocketException { SocketErrorCode: SocketError.ConnectionRefused })
        {
            report(Finding.Ok(section, $"{broker} is free for the daemon's own broker"));
            report(Finding.Warn("daemon", $"it is not running: {Start}"));
            return;
        }

        string loginSection = isOwn ? "LISTEN" : section.ToUpperInvariant();
        string more = fault.Fault switch
        {
            BrokerFault.Login when broker.Password is null && (isOwn || broker.Username is not null) =>
                "; if the password is a systemd credential, "
                    + $"name its file in SLF_{loginSection}_PASSWORD_FILE for this check",
            _ when isOwn =>
                "; the daemon's own broker should be there, so check listen, and that no other program has the port",
            BrokerFault.Login or BrokerFault.Refused when broker.ClientId is not null =>
                "; this check does not use client_id, so a broker that insists on it may still accept the daemon",
            _ => "",
        };
        report(Finding.Fail(fault.Fault == BrokerFault.Certificate ? "TLS" : section, fault.Message + more));
    }
}
