using Slf.Core.Geometry;
using Slf.Core.Maps;

namespace Slf.Core.Fleet;

/// <summary>Predicts links from the maps of many units. Immutable, and safe to share between threads.</summary>
public sealed class FleetMap
{
    /// <summary>More samples notice shorter gaps in the evidence, but make the choice of a unit slower.</summary>
    private const int SamplesPerLink = 32;

    private readonly KeyValuePair<string, LossMap>[] _units;

    /// <summary>Makes a fleet of one or more maps.</summary>
    /// <param name="units">Each unit's map, by the unit's name.</param>
    /// <exception cref="ArgumentException">There is no unit.</exception>
    public FleetMap(IEnumerable<KeyValuePair<string, LossMap>> units)
    {
        ArgumentNullException.ThrowIfNull(units);

        // Sorted so that a tie goes to the same unit whatever order they came in.
        _units = [.. units.OrderBy(unit => unit.Key, StringComparer.Ordinal)];
        if (_units.Length == 0)
        {
            throw new ArgumentException("A fleet needs at least one unit.", nameof(units));
        }

        Maps = Array.ConvertAll(_units, unit => unit.Value);
    }

    internal IReadOnlyList<LossMap> Maps { get; }

    /// <summary>
    /// Predicts a link with the map that has the best evidence on it, among those that hold both its ends.
    /// If none does, the distance law of the nearest unit answers, with a wide sigma.
    /// </summary>
    /// <exception cref="ArgumentOutOfRangeException">
    /// A position is not a number or lies beyond 85° of latitude.
    /// </exception>
    public Prediction Predict(GeoPoint tx, GeoPoint rx) => Choose(tx, rx).Value.Predict(tx, rx);

    /// <summary>The name of the unit whose map <see cref="Predict"/> uses for this link.</summary>
    public string UnitFor(GeoPoint tx, GeoPoint rx) => Choose(tx, rx).Key;

    /// <summary>The units whose site holds a point; null if none does.</summary>
    internal FleetMap? Holding(GeoPoint point)
    {
        KeyValuePair<string, LossMap>[] units = Array.FindAll(_units, unit => unit.Value.Site.Contains(point));
        return units.Length > 0 ? new FleetMap(units) : null;
    }

    /// <summary>
    /// The mean along the link of log(1 + links a metre), since a wider pixel is crossed by more links. The logarithm
    /// lets a stretch that a unit has never seen count against it, however well it knows the rest.
    /// </summary>
    private static double Evidence(LossMap map, GeoPoint tx, GeoPoint rx)
    {
        Link link = map.Grid.ToLink(tx, rx);
        double sum = 0;
        for (int i = 0; i < SamplesPerLink; i++)
        {
            float share = (i + 0.5f) / SamplesPerLink;
            int x = (int)float.Lerp(link.TxX, link.RxX, share);
            int y = (int)float.Lerp(link.TxY, link.RxY, share);
            sum += Math.Log(1 + map.Tiles.Evidence(x, y) / map.Grid.PixelMetres);
        }

        return sum / SamplesPerLink;
    }

    /// <summary>
    /// Evidence is never negative, so any map that holds the link outranks all that do not, and those rank by nearness.
    /// </summary>
    private static double Rank(LossMap map, GeoPoint tx, GeoPoint rx)
    {
        double beyondMetres =
            Math.Max(map.Site.Centre.DistanceMetres(tx), map.Site.Centre.DistanceMetres(rx)) - map.Site.RadiusMetres;
        return beyondMetres <= 0 ? Evidence(map, tx, rx) : -beyondMetres;
    }

    private KeyValuePair<string, LossMap> Choose(GeoPoint tx, GeoPoint rx) =>
        _units.Length == 1 ? _units[0] : _units.MaxBy(unit => Rank(unit.Value, tx, rx));
}
