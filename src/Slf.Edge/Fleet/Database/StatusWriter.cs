using System.Text;
using Npgsql;
using Slf.Edge.Fleet.Sources;
using static Slf.Edge.Fleet.Database.FleetDatabase;

namespace Slf.Edge.Fleet.Database;

/// <summary>Copies the statuses that have changed from a broker's feed to the database.</summary>
internal sealed class StatusWriter(StatusFeed feed, FleetDatabase database, Action<string> tell)
{
    /// <summary>More in a transaction is quicker, and keeps another collector waiting for longer.</summary>
    private const int UnitsAtOnce = 200;

    private const string StatusSql = """
        insert into slf.statuses (unit, online, health, advice, status) values ($1, $2, $3, $4, nullif($5, '')::json)
        on conflict (unit) do update
        set online = excluded.online, health = excluded.health, advice = excluded.advice, status = excluded.status,
            written_at = excluded.written_at, change = excluded.change
        """;

    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    private readonly Dictionary<string, UnitStatus> _written = [];
    private readonly HashSet<string> _refused = [];

    /// <summary>Runs until <paramref name="stop"/>. What the database refuses is tried again.</summary>
    public async Task FollowAsync(TimeProvider time, CancellationToken stop)
    {
        string? lastFault = null;
        while (!stop.IsCancellationRequested)
        {
            await Task.Delay(Interval, time, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            try
            {
                Write();
                lastFault = null;
            }
            catch (FailureException fault)
            {
                if (fault.Message != lastFault)
                {
                    tell($"statuses are not written: {fault.Message}; trying again");
                }

                lastFault = fault.Message;
            }
        }
    }

    /// <exception cref="FailureException">The database cannot be reached.</exception>
    public void Write()
    {
        // Every collector locks the rows in the same order, so none waits for another in a circle.
        KeyValuePair<string, UnitStatus>[] changed =
        [
            .. feed
                .Statuses.Where(unit => !ReferenceEquals(_written.GetValueOrDefault(unit.Key), unit.Value))
                .OrderBy(unit => unit.Key, StringComparer.Ordinal),
        ];
        foreach (KeyValuePair<string, UnitStatus>[] some in changed.Chunk(UnitsAtOnce))
        {
            Write(some);
            Array.ForEach(some, unit => _written[unit.Key] = unit.Value);
        }
    }

    /// <summary>A status that the database will not take is found by trying each alone, and is skipped.</summary>
    private void Write(KeyValuePair<string, UnitStatus>[] units)
    {
        try
        {
            database.Use(connection =>
                Query(connection, _ => 0, units.SelectMany(unit => Statements(unit.Key, unit.Value)))
            );
        }
        catch (FailureException fault) when (RefusesData(fault))
        {
            if (units.Length > 1)
            {
                Array.ForEach(units, unit => Write([unit]));
            }
            else if (_refused.Add(units[0].Key))
            {
                tell($"a status of {units[0].Key} is not written: {fault.Message}");
            }
        }
    }

    /// <summary>Text that was cut short may end in half a character, which the driver refuses.</summary>
    private static string Encodable(string text) => Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(text));

    private static NpgsqlBatchCommand[] Statements(string unit, UnitStatus status) =>
        [
            Statement(Schema.AddUnitSql, unit),
            Statement(
                StatusSql,
                unit,
                status.IsOnline,
                Encodable(status.Health),
                Encodable(status.Advice),
                Encoding.UTF8.GetString(status.Json.Span)
            ),
        ];
}
