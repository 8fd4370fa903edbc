using Slf.Edge.Mqtt;
using Slf.Edge.Unit.Publishing;

namespace Slf.Edge.Unit.Brokers;

/// <summary>
/// Keeps the unit connected to one broker. Reports come on a second connection, because a broker drops messages on a
/// flooded connection, and requests and acknowledgements must not be dropped with them. That connection outlives the
/// first, so no report is lost when the broker hangs up on something that the unit has published.
/// </summary>
internal sealed class BrokerSession
{
    /// <summary>How often a connection that waits for the byte budget looks again.</summary>
    private static readonly TimeSpan BudgetPoll = TimeSpan.FromSeconds(1);

    private readonly BrokerOptions _broker;
    private readonly UnitTopics _topics;
    private readonly MessageRouter _router;
    private readonly BrokerPublisher _publisher;
    private readonly TimeProvider _time;
    private readonly Action<string> _log;
    private readonly TakeoverGuard _guard;
    private BrokerConnection? _reports;

    /// <summary>The broker allows this unit only one connection, so reports come on that too.</summary>
    private volatile bool _sharesConnection;

    public BrokerSession(
        BrokerOptions broker,
        UnitTopics topics,
        MessageRouter router,
        BrokerPublisher publisher,
        TimeProvider time,
        Action<string> log
    )
    {
        // The id never changes. The broker therefore closes a stalled connection, and publishes its will, before the
        // next connection announces that the unit is online.
        string suffix = publisher.CarriesReports ? "" : "-fleet";
        string clientId = broker.ClientId ?? $"{topics.Prefix.Replace('/', '-')}-{topics.Unit}{suffix}";
        _broker = broker with { ClientId = clientId, Meter = publisher.Budget.Spend };
        _topics = topics;
        _router = router;
        _publisher = publisher;
        _time = time;
        _log = log;
        _guard = new TakeoverGuard(clientId, time);
    }

    public async Task RunAsync(CancellationToken stop)
    {
        try
        {
            await Reconnector.RunAsync(
                () => ConnectAsync(stop),
                connection => ServeAsync(connection, stop),
                Fail,
                _time,
                stop
            );
        }
        finally
        {
            await CloseReportsAsync();
        }
    }

    private static async Task<bool> IsAliveAsync(BrokerConnection connection, CancellationToken stop)
    {
        await connection.FlushAsync(stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        stop.ThrowIfCancellationRequested();
        return !connection.Lost.IsCompleted;
    }

    private void Fail(BrokerException fault)
    {
        _guard.NoteFailure(fault);
        _publisher.Fail(fault);
    }

    private async Task<BrokerConnection> ConnectAsync(CancellationToken stop)
    {
        await Task.Delay(_guard.Pause, _time, stop);
        while (!_publisher.Budget.MayConnect)
        {
            await Task.Delay(BudgetPoll, _time, stop);
        }

        _publisher.Budget.Spending = Spending.Connecting;
        BrokerConnection main = await BrokerConnection.ConnectAsync(_broker, Deliver, _publisher.Offline, _time, stop);
        try
        {
            await _guard.AdmitAsync(main, stop);
            if (!_publisher.CarriesReports || _sharesConnection || await TryKeepReportsApartAsync(main, stop))
            {
                return main;
            }
        }
        catch
        {
            await main.DisposeAsync();
            throw;
        }

        _sharesConnection = true;
        _log($"the broker {main.Address} allows this login one connection, so reports and requests share it");
        await CloseReportsAsync();
        await main.DisposeAsync();
        return await BrokerConnection.ConnectAsync(_broker, Deliver, _publisher.Offline, _time, stop);
    }

    /// <summary>Makes sure of a connection for reports, at the address of the main one.</summary>
    /// <returns>False if the broker refuses a second connection, or closes the first for it.</returns>
    private async Task<bool> TryKeepReportsApartAsync(BrokerConnection main, CancellationToken stop)
    {
        if (_reports is { } kept && kept.Address.Authority == main.Address.Authority && await IsAliveAsync(kept, stop))
        {
            return true;
        }

        await CloseReportsAsync();
        BrokerOptions options = main.Address with
        {
            ClientId = $"{_broker.ClientId}-reports",
            Mqtt311Only = !main.IsMqtt5,
        };
        try
        {
            _reports = await BrokerConnection.ConnectAsync(options, _router.DeliverReport, will: null, _time, stop);
        }
        catch (BrokerException fault)
            when (fault.Fault is BrokerFault.Login or BrokerFault.Refused or BrokerFault.Closed)
        {
            if (await IsAliveAsync(main, stop))
            {
                return false;
            }

            throw;
        }

        try
        {
            _reports.ReadInBulk();

            // At QoS 0 a broker sends reports before its answer to a later flush. QoS 1 would add nothing, since no
            // session outlives its connection.
            await _reports.SubscribeAsync(_router.ReportFilters, atLeastOnce: false, stop);
        }
        catch
        {
            await CloseReportsAsync();
            throw;
        }

        // If both are gone, the broker is, and serving fails at once.
        return await IsAliveAsync(main, stop) || !await IsAliveAsync(_reports, stop);
    }

    private async Task CloseReportsAsync()
    {
        if (Interlocked.Exchange(ref _reports, null) is { } reports)
        {
            await reports.DisposeAsync();
        }
    }

    private void Deliver(Message message)
    {
        if (_sharesConnection)
        {
            _router.DeliverReport(message);
        }

        if (!message.Retain && UnitTopics.Matches(_topics.Request("+"), message.Topic))
        {
            _publisher.Budget.Spend(message.LinkBytes);
            _router.DeliverRequest(
                message,
                _publisher,
                Volatile.Read(ref _reports) is { } reports ? reports.FlushAsync : null
            );
        }
    }

    private async Task ServeAsync(BrokerConnection main, CancellationToken stop)
    {
        string[] filters = [_topics.Request("+"), .. _sharesConnection ? _router.ReportFilters : []];
        _publisher.Attach(main);
        await main.SubscribeAsync(UnitTopics.Widest(filters), atLeastOnce: false, stop);

        // The wait ends with this call, or each would stay attached to a connection for reports that lasts.
        using var served = new CancellationTokenSource();
        Task<BrokerException> reportsLost = (_reports ?? main).Lost.WaitAsync(served.Token);
        Task<BrokerException> lost = Task.WhenAny(main.Lost, reportsLost).Unwrap();
        try
        {
            await _publisher.ServeAsync(main, lost, stop);
            stop.ThrowIfCancellationRequested();
            throw await lost;
        }
        finally
        {
            await served.CancelAsync();
        }
    }
}
