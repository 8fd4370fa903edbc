using Slf.Core.Fleet;
using Slf.Core.Fleet.Junctions;
using Slf.Core.Geometry;

namespace Slf.Edge.Fleet.Export;

/// <summary>The junction near a point, if one shows, and each pair of its approaches.</summary>
internal sealed record JudgedJunction(string Unit, GeoPoint Asked, Junction? Junction, ApproachPair[] Pairs)
{
    public static readonly string NotFound =
        $"the map shows no junction within {JunctionFinder.SearchMetres} m, "
        + $"which takes traffic on its streets and a pixel of at most {JunctionFinder.WidestPixelMetres} m";

    /// <summary>Blind if any pair is, and clear only if every pair is.</summary>
    public Verdict Verdict
    {
        get
        {
            if (Array.Exists(Pairs, pair => pair.Verdict == Verdict.Blind))
            {
                return Verdict.Blind;
            }

            bool isClear = Pairs.Length > 0 && Array.TrueForAll(Pairs, pair => pair.Verdict == Verdict.Clear);
            return isClear ? Verdict.Clear : Verdict.Unknown;
        }
    }

    /// <summary>The junction at each of a unit's masts.</summary>
    public static IEnumerable<JudgedJunction> Of(FleetMap fleet, FleetUnit unit, Encounter encounter) =>
        unit.Summary.Places.Select(place => Near(fleet, unit.Name, place, encounter));

    public static JudgedJunction Near(FleetMap fleet, string unit, GeoPoint point, Encounter encounter)
    {
        Junction? junction = JunctionFinder.Find(fleet, point, encounter.StoppingMetres);
        ApproachPair[] pairs = junction is null ? [] : [.. BlindSpots.Judge(fleet, junction, encounter)];
        return new JudgedJunction(unit, point, junction, pairs);
    }
}
