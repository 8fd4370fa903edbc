using Slf.Edge.Mqtt;

namespace Slf.Edge.Daemon;

/// <summary>
/// Keeps the unit connected to one broker. Reports have a connection of their own: a broker drops what a flooded
/// connection cannot take, and requests and acknowledgements must not be among it.
/// </summary>
internal sealed class Uplink(BrokerOptions broker, UnitTopics topics, Inbox inbox, Outlet outlet, TimeProvider time)
{
    private volatile BrokerConnection? _reports;

    /// <summary>It is fixed, so that a broker ends a stalled connection, and publishes its will, before the next says online.</summary>
    private string ClientId => broker.ClientId ?? $"{topics.Prefix.Replace('/', '-')}-{topics.Unit}{(outlet.CarriesReports ? "" : "-fleet")}";

    public Task RunAsync(CancellationToken stop) => Reconnector.RunAsync(
        () => BrokerConnection.ConnectAsync(broker with { ClientId = ClientId }, message => inbox.DeliverRequest(message, outlet, _reports is { } reports ? reports.FlushAsync : null), outlet.Offline, time, stop),
        connection => ServeAsync(connection, stop),
        outlet.Fail,
        time,
        stop);

    private async Task ServeAsync(BrokerConnection connection, CancellationToken stop)
    {
        await using BrokerConnection? reports = _reports = outlet.CarriesReports
            ? await BrokerConnection.ConnectAsync(broker with { ClientId = $"{ClientId}-reports" }, inbox.DeliverReport, will: null, time, stop)
            : null;
        reports?.Gather();

        // At QoS 0 a broker sends reports ahead of a later marker. QoS 1 would add nothing, as no session outlives a connection.
        await (reports?.SubscribeAsync(inbox.ReportFilters, atLeastOnce: false, stop) ?? Task.CompletedTask);
        outlet.Attach(connection);
        await connection.SubscribeAsync([topics.Request("+")], atLeastOnce: false, stop);
        Task<BrokerException> lost = Task.WhenAny(connection.Lost, (reports ?? connection).Lost).Unwrap();
        await outlet.ServeAsync(connection, lost, stop);
        stop.ThrowIfCancellationRequested();
        throw await lost;
    }
}
