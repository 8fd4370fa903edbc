using System.Numerics;

namespace Slf.Core.Simulation;

/// <summary>
/// The true mean path loss at 5.9 GHz: the summed power of the straight path through walls, the best path round one or
/// two street corners, and scatter over the roofs. No learner contains this model. One thread at a time may use it.
/// </summary>
internal sealed class Propagation
{
    private const float LossAtOneMetreDb = 47.9f;
    private const float StreetExponent = 1.9f;
    private const float RightAngleDb = 19;
    private const float OverRoofsDb = 40;

    /// <summary>Even a slight bend costs this, so that a detour adds little to a clear line of sight.</summary>
    private const float LeastTurnDb = 6;

    private const float NearCornerMetres = 20;

    /// <summary>
    /// Each square of this side keeps one corner. Closer corners find better detours, but take longer to search.
    /// </summary>
    private const float CornerSpacingMetres = 15;

    /// <summary>
    /// Corners farther away than this are not tried. A longer reach finds more detours, and takes longer.
    /// </summary>
    private const float CornerReachMetres = 300;

    /// <summary>
    /// Each end tries only its nearest corners. The time for a link grows with the square of this number.
    /// </summary>
    private const int MostCornersInSight = 10;

    /// <summary>
    /// Points in one square of this side share their list of corners in sight. Larger squares save time and memory, but
    /// blur the edges of shadows.
    /// </summary>
    private const float SightCellMetres = 3;

    private readonly Obstacles _obstacles;
    private readonly List<Vector2> _corners = [];
    private readonly Dictionary<Vector2, int[]> _cornersInSight = [];
    private readonly Dictionary<int, HashSet<int>> _cornersSeenByCorner = [];

    public Propagation(Obstacles obstacles, RoadNetwork roads)
    {
        _obstacles = obstacles;
        HashSet<Vector2> taken = [];
        foreach (Vector2 node in roads.NodesByImportance)
        {
            if (taken.Add(Vector2.Round(node / CornerSpacingMetres)))
            {
                _corners.Add(node);
            }
        }
    }

    /// <summary>
    /// A wave spreads anew from a corner, so a turn costs more the farther both ends are from it. Its loss grows by
    /// this share for each decade that they lie beyond <see cref="NearCornerMetres"/>.
    /// </summary>
    public float CornerSpread { get; init; }

    public double LossDb(Vector2 tx, Vector2 rx, float overRoofsDb = OverRoofsDb)
    {
        float openDb = OpenStreetDb(Vector2.Distance(tx, rx));
        float throughDb = _obstacles.LossDb(tx, rx, enoughDb: 2 * overRoofsDb);
        if (throughDb == 0)
        {
            return openDb;
        }

        double power = Power(throughDb) + Power(RoundCornersDb(tx, rx) - openDb) + Power(overRoofsDb);
        return openDb - 10 * Math.Log10(power);
    }

    private static double Power(float lossDb) => Math.Pow(10, -lossDb / 10);

    private static float OpenStreetDb(float metres) =>
        LossAtOneMetreDb + 10 * StreetExponent * MathF.Log10(Math.Max(metres, 1));

    private static Vector2 Heading(Vector2 leg) => leg / Math.Max(leg.Length(), 0.01f);

    /// <summary>
    /// Grows with the sine of half the angle turned, which is half the distance between the two unit headings.
    /// </summary>
    private float TurnDb(Vector2 before, Vector2 after)
    {
        float sharpness = Vector2.Distance(Heading(before), Heading(after)) / MathF.Sqrt(2);
        float turnDb = float.Lerp(LeastTurnDb, RightAngleDb, sharpness);
        if (CornerSpread == 0)
        {
            return turnDb;
        }

        float fromCornerMetres = 1 / (1 / before.Length() + 1 / after.Length());
        return turnDb * (1 + CornerSpread * MathF.Log10(Math.Max(fromCornerMetres / NearCornerMetres, 1)));
    }

    private float RoundCornersDb(Vector2 tx, Vector2 rx)
    {
        float bestDb = float.PositiveInfinity;
        int[] lastCorners = CornersInSight(rx);
        foreach (int first in CornersInSight(tx))
        {
            HashSet<int> onward = CornersSeenBy(first);
            foreach (int last in lastCorners)
            {
                if (onward.Contains(last))
                {
                    Vector2 start = _corners[first] - tx;
                    Vector2 middle = _corners[last] - _corners[first];
                    Vector2 end = rx - _corners[last];
                    float turnsDb = first == last ? TurnDb(start, end) : TurnDb(start, middle) + TurnDb(middle, end);
                    bestDb = Math.Min(bestDb, OpenStreetDb(start.Length() + middle.Length() + end.Length()) + turnsDb);
                }
            }
        }

        return bestDb;
    }

    private int[] CornersInSight(Vector2 point)
    {
        Vector2 cell = Vector2.Round(point / SightCellMetres);
        if (!_cornersInSight.TryGetValue(cell, out int[]? corners))
        {
            corners = [.. Visible(cell * SightCellMetres).Take(MostCornersInSight)];
            _cornersInSight[cell] = corners;
        }

        return corners;
    }

    private HashSet<int> CornersSeenBy(int corner)
    {
        if (!_cornersSeenByCorner.TryGetValue(corner, out HashSet<int>? corners))
        {
            corners = [.. Visible(_corners[corner])];
            _cornersSeenByCorner[corner] = corners;
        }

        return corners;
    }

    /// <summary>The corners in reach and in sight, nearest first.</summary>
    private IEnumerable<int> Visible(Vector2 point) =>
        Enumerable
            .Range(0, _corners.Count)
            .Where(corner => Vector2.Distance(point, _corners[corner]) < CornerReachMetres)
            .OrderBy(corner => Vector2.DistanceSquared(point, _corners[corner]))
            .Where(corner => _obstacles.Sees(point, _corners[corner]));
}
