using Slf.Core.Fleet;

namespace Slf.Edge.Fleet.Sources;

/// <summary>A unit, which may have a map, a status or both.</summary>
internal sealed record ListedUnit(string Name, MapSummary? Map, UnitStatus Status);

/// <summary>Follows a source, and gives any thread the fleet as it was last read.</summary>
internal sealed class LiveFleet(IFleetSource source, StatusFeed? feed, MapCache cache, Action<string> tell)
{
    /// <summary>More often shows a new map sooner, and reads the source more.</summary>
    private static readonly TimeSpan LeastInterval = TimeSpan.FromSeconds(0.5);

    /// <summary>A reading looks at every unit, so a large fleet is read less often.</summary>
    private static readonly TimeSpan IntervalPerUnit = TimeSpan.FromMilliseconds(1);

    private volatile IReadOnlyDictionary<string, UnitStatus> _statuses = new Dictionary<string, UnitStatus>();
    private volatile FleetMap? _map;
    private volatile string? _fault;

    /// <summary>Null while no unit has a map.</summary>
    public FleetMap? Map => _map;

    public MapCache Cache => cache;

    public StatusFeed? Feed => feed;

    /// <summary>Why what is shown may be out of date; null while it is live.</summary>
    public string? Fault => _fault ?? feed?.Fault;

    /// <summary>In the order of their names. A status from the broker is newer than one from the source.</summary>
    public IReadOnlyCollection<ListedUnit> ListUnits()
    {
        SortedDictionary<string, ListedUnit> units = new(StringComparer.Ordinal);
        foreach (FleetUnit unit in _map?.Units ?? [])
        {
            units[unit.Name] = new ListedUnit(unit.Name, unit.Summary, UnitStatus.None);
        }

        foreach ((string name, UnitStatus status) in _statuses.Concat(feed?.Statuses ?? []))
        {
            units[name] = new ListedUnit(name, units.GetValueOrDefault(name)?.Map, status);
        }

        return units.Values;
    }

    /// <exception cref="FailureException">The source cannot be read.</exception>
    public void Refresh()
    {
        IReadOnlyDictionary<string, MapSummary> summaries = source.ReadSummaries();
        IReadOnlyList<FleetUnit> before = _map?.Units ?? [];
        if (
            before.Count != summaries.Count
            || before.Any(unit => summaries.GetValueOrDefault(unit.Name) != unit.Summary)
        )
        {
            _map = summaries.Count == 0 ? null : FleetMap.OnDemand(summaries, source.Load, cache);
        }

        _statuses = source.ReadStatuses();
    }

    /// <summary>Runs until <paramref name="stop"/>. While the source is lost, the last reading stands.</summary>
    public async Task FollowAsync(TimeProvider time, CancellationToken stop)
    {
        while (true)
        {
            TimeSpan interval = LeastInterval + IntervalPerUnit * (_map?.Units.Count ?? 0);
            await Task.Delay(interval, time, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (stop.IsCancellationRequested)
            {
                return;
            }

            string? fault = TryRefresh();
            if (fault != _fault)
            {
                tell(fault is null ? $"{source} can be read again" : $"{fault}; trying again");
            }

            _fault = fault;
        }
    }

    private string? TryRefresh()
    {
        try
        {
            Refresh();
            return null;
        }
        catch (FailureException fault)
        {
            return fault.Message;
        }
    }
}
