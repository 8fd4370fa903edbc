using System.Numerics;
using Slf.Core.Geometry;

namespace Slf.Core.Simulation;

/// <summary>How a district is built up.</summary>
/// <param name="BlockMetres">The usual distance between junctions.</param>
/// <param name="SetbackMetres">From the middle of a street to the lots beside it.</param>
/// <param name="LotMetres">The usual side of a lot.</param>
/// <param name="BuiltShare">The share of lots that have a building.</param>
/// <param name="TreeShare">The share of lots that have trees, which no map shows.</param>
/// <param name="Fill">The share of a lot's side that its building or its trees take.</param>
internal sealed record DistrictStyle(
    float BlockMetres,
    float SetbackMetres,
    float LotMetres,
    double BuiltShare,
    double TreeShare,
    float Fill
)
{
    public static readonly DistrictStyle Dense = new(100, 10, 24, BuiltShare: 0.85, TreeShare: 0.03, Fill: 0.94f);
    public static readonly DistrictStyle Suburb = new(130, 8, 30, BuiltShare: 0.6, TreeShare: 0.2, Fill: 0.45f);
    public static readonly DistrictStyle Open = new(180, 8, 30, BuiltShare: 0, TreeShare: 0, Fill: 0);
}

/// <summary>
/// Invents a round district with a crossroads in its middle. Its streets bend at junctions, some are missing, and the
/// outermost end at its edge, where traffic comes and goes.
/// </summary>
internal sealed class DistrictPlan
{
    public const double DefaultSizeMetres = 700;

    /// <summary>How far a junction lies off a regular grid at most, as a share of a block.</summary>
    private const float Unevenness = 0.15f;

    private const double MissingStreetShare = 0.15;

    /// <summary>The share of blocks that are left as parks.</summary>
    private const double ParkShare = 0.08;

    private const float TreeDbPerMetre = 0.8f;

    private readonly DistrictStyle _style;
    private readonly Random _random;
    private readonly float _radiusMetres;
    private readonly int _middle;
    private readonly Dictionary<(int Column, int Row), Vector2> _junctions = [];
    private readonly HashSet<(Vector2 From, Vector2 To)> _missingStreets = [];
    private readonly List<Vector2[]> _roads = [];
    private readonly List<Building> _buildings = [];

    private DistrictPlan(DistrictStyle style, int seed, double sizeMetres)
    {
        _style = style;
        _random = new Random(seed);
        _radiusMetres = (float)sizeMetres / 2;
        _middle = (int)MathF.Ceiling(_radiusMetres / style.BlockMetres + Unevenness);
    }

    /// <summary>The same seed always gives the same district. <paramref name="sizeMetres"/> is its diameter.</summary>
    public static Scene Generate(
        DistrictStyle style,
        int seed = 1,
        double sizeMetres = DefaultSizeMetres,
        GeoPoint? centre = null
    )
    {
        var plan = new DistrictPlan(style, seed, sizeMetres);
        plan.PlaceJunctions();
        foreach ((int column, int row) in plan.Blocks())
        {
            Vector2 corner = plan._junctions[(column, row)];
            plan.AddStreet(corner, plan._junctions[(column + 1, row)], isMain: row == plan._middle);
            plan.AddStreet(corner, plan._junctions[(column, row + 1)], isMain: column == plan._middle);
        }

        foreach ((int column, int row) in plan.Blocks())
        {
            plan.BuildBlock(column, row);
        }

        return new Scene(centre ?? TownPlan.DefaultCentre, plan._buildings, plan._roads);
    }

    private IEnumerable<(int Column, int Row)> Blocks() =>
        from column in Enumerable.Range(0, 2 * _middle)
        from row in Enumerable.Range(0, 2 * _middle)
        select (column, row);

    private Vector2 AnyShift() => new(2 * _random.NextSingle() - 1, 2 * _random.NextSingle() - 1);

    private void PlaceJunctions()
    {
        var turn = Matrix3x2.CreateRotation(0.8f * (_random.NextSingle() - 0.5f));
        for (int column = 0; column <= 2 * _middle; column++)
        {
            for (int row = 0; row <= 2 * _middle; row++)
            {
                var onGrid = new Vector2(column - _middle, row - _middle);
                Vector2 shift = onGrid == Vector2.Zero ? default : Unevenness * AnyShift();
                _junctions[(column, row)] = Vector2.Transform((onGrid + shift) * _style.BlockMetres, turn);
            }
        }
    }

    private void AddStreet(Vector2 from, Vector2 to, bool isMain)
    {
        if (!isMain && _random.NextDouble() < MissingStreetShare)
        {
            _missingStreets.Add((from, to));
            return;
        }

        (Vector2 inner, Vector2 outer) = from.Length() < to.Length() ? (from, to) : (to, from);
        if (inner.Length() < _radiusMetres)
        {
            _roads.Add([inner, outer.Length() <= _radiusMetres ? outer : EdgeBetween(inner, outer)]);
        }
    }

    /// <summary>Solves |inner + t heading| = radius for t.</summary>
    private Vector2 EdgeBetween(Vector2 inner, Vector2 outer)
    {
        Vector2 heading = Vector2.Normalize(outer - inner);
        float along = Vector2.Dot(inner, heading);
        float metres = MathF.Sqrt(along * along + _radiusMetres * _radiusMetres - inner.LengthSquared()) - along;
        return inner + metres * heading;
    }

    private void BuildBlock(int column, int row)
    {
        if (_random.NextDouble() < ParkShare)
        {
            return;
        }

        Vector2 southWest = _junctions[(column, row)];
        Vector2 southEast = _junctions[(column + 1, row)];
        Vector2 northWest = _junctions[(column, row + 1)];
        Vector2 northEast = _junctions[(column + 1, row + 1)];

        // Places in the block are shares of its width and depth.
        Vector2 Place(Vector2 share) =>
            Vector2.Lerp(
                Vector2.Lerp(southWest, southEast, share.X),
                Vector2.Lerp(northWest, northEast, share.X),
                share.Y
            );
        var sizeMetres = new Vector2(
            Math.Min(Vector2.Distance(southWest, southEast), Vector2.Distance(northWest, northEast)),
            Math.Min(Vector2.Distance(southWest, northWest), Vector2.Distance(southEast, northEast))
        );
        Vector2 first = new Vector2(SetbackOf(southWest, northWest), SetbackOf(southWest, southEast)) / sizeMetres;
        Vector2 beyond = new Vector2(SetbackOf(southEast, northEast), SetbackOf(northWest, northEast)) / sizeMetres;
        Vector2 ground = Vector2.One - first - beyond;
        Vector2 lots = Vector2.Round(ground * sizeMetres / _style.LotMetres);
        for (int x = 0; x < lots.X; x++)
        {
            for (int y = 0; y < lots.Y; y++)
            {
                var lot = new Vector2(x, y);
                BuildLot(shareOfLot => Place(first + (lot + shareOfLot) / lots * ground));
            }
        }
    }

    private float SetbackOf(Vector2 from, Vector2 to) =>
        _missingStreets.Contains((from, to)) ? 0 : _style.SetbackMetres;

    private void BuildLot(Func<Vector2, Vector2> place)
    {
        Vector2 first = (1 - _style.Fill) / 2 * (Vector2.One + AnyShift());
        Vector2[] square = [Vector2.Zero, Vector2.UnitX, Vector2.One, Vector2.UnitY];
        Vector2[] outline = Array.ConvertAll(square, corner => place(first + _style.Fill * corner));
        double use = _random.NextDouble();
        if (outline.All(corner => corner.Length() > _radiusMetres))
        {
            return;
        }

        if (use < _style.BuiltShare)
        {
            _buildings.Add(Building.Of([outline], _random));
        }
        else if (use < _style.BuiltShare + _style.TreeShare)
        {
            _buildings.Add(new Building([outline], WallDb: 0, TreeDbPerMetre));
        }
    }
}
