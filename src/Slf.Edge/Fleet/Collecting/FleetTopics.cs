using System.Globalization;
using Slf.Core.Geometry;
using Slf.Edge.Input.Text;
using Slf.Edge.Mqtt;

namespace Slf.Edge.Fleet.Collecting;

/// <summary>
/// A unit's topic taken apart. <paramref name="Kind"/> is the level after the unit's name, such as <c>map</c> or
/// <c>tile</c>.
/// </summary>
internal readonly record struct UnitTopic(UnitTopics Owner, string Kind, TileKey Tile)
{
    /// <summary>
    /// Reads from the end, since a prefix may have several levels. Null unless it is a state, a status, a map or a
    /// tile.
    /// </summary>
    public static UnitTopic? Parse(string topic) =>
        topic.Split('/') switch
        {
            [.. { Length: > 0 } prefix, string unit, ("state" or "status" or "map") and string kind] => new(
                new UnitTopics(string.Join('/', prefix), unit),
                kind,
                default
            ),
            [.. { Length: > 0 } prefix, string unit, "tile", string z, string x, string y]
                when new TileKey(Whole(z), Whole(x), Whole(y)) is { IsValid: true } key => new(
                new UnitTopics(string.Join('/', prefix), unit),
                "tile",
                key
            ),
            _ => null,
        };

    private static int Whole(string level) =>
        int.TryParse(level, NumberStyles.None, CultureInfo.InvariantCulture, out int value) ? value : -1;
}

/// <summary>Some of a fleet's units, as filters on their topics up to and including the unit's name.</summary>
internal sealed record FleetTopics(IReadOnlyList<string> Roots)
{
    /// <summary>
    /// Takes <c>slf/+</c> or <c>slf/rsu-7</c>. A last <c>#</c> stands for every unit at or below that level.
    /// </summary>
    public static FleetTopics Parse(IEnumerable<string> filters) => new([.. filters.SelectMany(RootsOf).Distinct()]);

    public IEnumerable<string> Filters(string below) => Roots.Select(root => $"{root}/{below}");

    public override string ToString() => string.Join(", ", Roots);

    private static string[] RootsOf(string filter)
    {
        string[] levels = filter.Split('/');
        string[] roots = [];
        if (levels is [.. string[] above, "#"])
        {
            roots =
            [
                .. Enumerable
                    .Range(2, UnitTopics.MaxPrefixLevels)
                    .Where(depth => depth >= above.Length)
                    .Select(depth => string.Join('/', above.Concat(Enumerable.Repeat("+", depth - above.Length)))),
            ];
        }
        else if (levels.Length is >= 2 and <= UnitTopics.MaxPrefixLevels + 1 && levels[^1] != "")
        {
            roots = [filter];
        }

        if (roots.Length == 0 || !UnitTopics.IsFilter(filter))
        {
            throw new UsageException(
                "a filter must be a prefix and a unit, such as slf/+, city/north/+ or slf/rsu-7, "
                    + $"not '{Encodings.Printable(filter)}'"
            );
        }

        return roots;
    }
}
