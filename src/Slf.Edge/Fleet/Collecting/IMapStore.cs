using Slf.Core.Geometry;
using Slf.Edge.Unit.Storage;

namespace Slf.Edge.Fleet.Collecting;

/// <summary>Where a mirror keeps its maps: in folders or in a database.</summary>
internal interface IMapStore
{
    /// <summary>A tile of the unit's stored map; null if there is none.</summary>
    byte[]? ReadTile(string unit, TileKey key);

    /// <summary>
    /// Replaces the unit's map as a whole. False if the store holds a newer one, so that this must wait.
    /// </summary>
    bool TrySave(string unit, TileFiles files);
}
