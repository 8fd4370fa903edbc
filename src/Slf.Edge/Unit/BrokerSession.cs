using Slf.Edge.Mqtt;
using Slf.Edge.Unit.Intake;
using Slf.Edge.Unit.Publishing;

namespace Slf.Edge.Unit;

/// <summary>
/// Keeps the unit connected to one broker. Reports have a connection of their own: a broker drops what a flooded
/// connection cannot take, and requests and acknowledgements must not be among it.
/// </summary>
internal sealed class BrokerSession(
    BrokerOptions broker,
    UnitTopics topics,
    MessageRouter router,
    BrokerPublisher brokerPublisher,
    TimeProvider time
)
{
    private volatile BrokerConnection? _reports;

    /// <summary>It is fixed, so that a broker ends a stalled connection, and publishes its will, before the next says online.</summary>
    private string ClientId =>
        broker.ClientId
        ?? $"{topics.Prefix.Replace('/', '-')}-{topics.Unit}{(brokerPublisher.CarriesReports ? "" : "-fleet")}";

    public Task RunAsync(CancellationToken stop) =>
        Reconnector.RunAsync(
            () =>
                BrokerConnection.ConnectAsync(
                    broker with
                    {
                        ClientId = ClientId,
                    },
                    message =>
                        router.DeliverRequest(
                            message,
                            brokerPublisher,
                            _reports is { } reports ? reports.FlushAsync : null
                        ),
                    brokerPublisher.Offline,
                    time,
                    stop
                ),
            connection => ServeAsync(connection, stop),
            brokerPublisher.Fail,
            time,
            stop
        );

    private async Task ServeAsync(BrokerConnection connection, CancellationToken stop)
    {
        await using BrokerConnection? reports = _reports = brokerPublisher.CarriesReports
            ? await BrokerConnection.ConnectAsync(
                broker with
                {
                    ClientId = $"{ClientId}-reports",
                },
                router.DeliverReport,
                will: null,
                time,
                stop
            )
            : null;
        reports?.Gather();

        // At QoS 0 a broker sends reports ahead of a later marker. QoS 1 would add nothing, as no session outlives a connection.
        await (reports?.SubscribeAsync(router.ReportFilters, atLeastOnce: false, stop) ?? Task.CompletedTask);
        brokerPublisher.Attach(connection);
        await connection.SubscribeAsync([topics.Request("+")], atLeastOnce: false, stop);
        Task<BrokerException> lost = Task.WhenAny(connection.Lost, (reports ?? connection).Lost).Unwrap();
        await brokerPublisher.ServeAsync(connection, lost, stop);
        stop.ThrowIfCancellationRequested();
        throw await lost;
    }
}
