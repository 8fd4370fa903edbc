using Slf.Edge.Mqtt;
using Slf.Edge.Unit.Publishing;

namespace Slf.Edge.Unit.Brokers;

/// <summary>
/// Keeps the unit connected to one broker. Reports come on a second connection, because a broker drops messages on a
/// flooded connection, and requests and acknowledgements must not be dropped with them.
/// </summary>
internal sealed class BrokerSession(
    BrokerOptions broker,
    UnitTopics topics,
    MessageRouter router,
    BrokerPublisher publisher,
    TimeProvider time
)
{
    private volatile BrokerConnection? _reports;

    /// <summary>
    /// The id never changes. The broker therefore closes a stalled connection, and publishes its will, before the next
    /// connection announces that the unit is online.
    /// </summary>
    private string ClientId
    {
        get
        {
            string suffix = publisher.CarriesReports ? "" : "-fleet";
            return broker.ClientId ?? $"{topics.Prefix.Replace('/', '-')}-{topics.Unit}{suffix}";
        }
    }

    public Task RunAsync(CancellationToken stop) =>
        Reconnector.RunAsync(
            () => ConnectAsync(stop),
            connection => ServeAsync(connection, stop),
            publisher.Fail,
            time,
            stop
        );

    private Task<BrokerConnection> ConnectAsync(CancellationToken stop)
    {
        BrokerOptions options = broker with { ClientId = ClientId };
        return BrokerConnection.ConnectAsync(options, DeliverRequest, publisher.Offline, time, stop);
    }

    private void DeliverRequest(Message message) =>
        router.DeliverRequest(message, publisher, _reports is { } reports ? reports.FlushAsync : null);

    private async Task<BrokerConnection?> ConnectForReportsAsync(CancellationToken stop)
    {
        if (!publisher.CarriesReports)
        {
            return null;
        }

        BrokerOptions options = broker with { ClientId = $"{ClientId}-reports" };
        return await BrokerConnection.ConnectAsync(options, router.DeliverReport, will: null, time, stop);
    }

    private async Task ServeAsync(BrokerConnection connection, CancellationToken stop)
    {
        await using BrokerConnection? reports = await ConnectForReportsAsync(stop);
        _reports = reports;
        if (reports is not null)
        {
            reports.BatchReads();

            // At QoS 0 a broker sends reports before its answer to a later flush. QoS 1 would add nothing, since no
            // session outlives its connection.
            await reports.SubscribeAsync(router.ReportFilters, atLeastOnce: false, stop);
        }

        publisher.Attach(connection);
        await connection.SubscribeAsync([topics.Request("+")], atLeastOnce: false, stop);
        Task<BrokerException> lost = Task.WhenAny(connection.Lost, (reports ?? connection).Lost).Unwrap();
        await publisher.ServeAsync(connection, lost, stop);
        stop.ThrowIfCancellationRequested();
        throw await lost;
    }
}
