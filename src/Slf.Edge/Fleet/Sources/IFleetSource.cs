using Slf.Core.Fleet;

namespace Slf.Edge.Fleet.Sources;

/// <summary>
/// Where a fleet's maps are kept: a folder or a database. One thread reads the summaries and statuses, and any may load
/// a map. Each throws <see cref="FailureException"/> while the source cannot be reached.
/// </summary>
internal interface IFleetSource
{
    /// <summary>Each unit's summary, which stays the same object for as long as its map does not change.</summary>
    IReadOnlyDictionary<string, MapSummary> ReadSummaries();

    IReadOnlyDictionary<string, UnitStatus> ReadStatuses();

    /// <summary>Null, with a warning, if the map is damaged or gone.</summary>
    LoadedMap? Load(string unit);
}
