using System.Numerics;

namespace Slf.Core.Simulation.Beacons;

/// <summary>The largest connected part of a road network: where trips begin and end, and their routes.</summary>
internal sealed class StreetMap
{
    /// <summary>A dead end beyond this share of the farthest road's distance leads out of the scene.</summary>
    private const float OutskirtsShare = 0.6f;

    /// <summary>Each trip finds each stretch up to so many times longer than it is, so that routes differ.</summary>
    private const float MostDislike = 3;

    private readonly RoadNetwork _roads;
    private readonly HashSet<int> _connected;
    private readonly int[] _exits;

    public StreetMap(RoadNetwork roads)
    {
        _roads = roads;
        _connected = ConnectedParts(roads).MaxBy(part => part.Count)!;
        Nodes = [.. _connected.Order()];
        float outskirtsMetres = OutskirtsShare * Nodes.Max(node => roads[node].Length());
        int[] outer = [.. Nodes.Where(node => roads[node].Length() >= outskirtsMetres)];
        int[] deadEnds = [.. outer.Where(node => roads.Neighbours(node).Count == 1)];
        _exits = deadEnds.Length >= 4 ? deadEnds : outer;
    }

    public IReadOnlyList<int> Nodes { get; }

    public Vector2 this[int node] => _roads[node];

    /// <summary>The unit vector to the right of a heading.</summary>
    public static Vector2 RightOf(Vector2 way) => new Vector2(way.Y, -way.X) / Math.Max(way.Length(), 1e-3f);

    /// <summary>How far to the right of the centre line a vehicle drives.</summary>
    public static float AnyLaneMetres(Random random) => 1.5f + 2.5f * random.NextSingle();

    public bool IsJunction(int node) => _roads.Neighbours(node).Count >= 3;

    public IEnumerable<Vector2> WaysFrom(int node) =>
        _roads.Neighbours(node).Select(next => Vector2.Normalize(_roads[next] - _roads[node]));

    /// <summary>A place in a lane. Every metre of road is as likely.</summary>
    public Vector2 AnyPlace(Random random)
    {
        (int from, int to) = AnyStretch(random);
        Vector2 way = _roads[to] - _roads[from];
        return _roads[from] + random.NextSingle() * way + AnyLaneMetres(random) * RightOf(way);
    }

    /// <summary>The two or more nodes of a trip. An end that is not at a kerb is at the scene's edge.</summary>
    public List<int> AnyRoute(bool startsAtKerb, bool endsAtKerb, Random random)
    {
        int AnyEnd(bool isAtKerb) => isAtKerb ? AnyStretch(random).From : _exits[random.Next(_exits.Length)];
        int start = AnyEnd(startsAtKerb);
        int end = AnyEnd(endsAtKerb);
        while (end == start)
        {
            end = AnyStretch(random).From;
        }

        return Route(start, end, random);
    }

    private static IEnumerable<HashSet<int>> ConnectedParts(RoadNetwork roads)
    {
        HashSet<int> seen = [];
        foreach (int first in Enumerable.Range(0, roads.NodeCount).Where(seen.Add))
        {
            List<int> part = [first];
            for (int i = 0; i < part.Count; i++)
            {
                part.AddRange(roads.Neighbours(part[i]).Where(seen.Add));
            }

            yield return [.. part];
        }
    }

    private (int From, int To) AnyStretch(Random random)
    {
        while (true)
        {
            (int from, int to) = _roads.AnyStretch(random);
            if (_connected.Contains(from))
            {
                return (from, to);
            }
        }
    }

    /// <summary>Dijkstra's search, from the end, so that each node learns its next.</summary>
    private List<int> Route(int start, int end, Random random)
    {
        Dictionary<int, int> nextOf = [];
        PriorityQueue<(int Node, int Next), float> open = new([((end, end), 0f)]);
        while (!nextOf.ContainsKey(start) && open.TryDequeue(out (int Node, int Next) step, out float cost))
        {
            if (!nextOf.TryAdd(step.Node, step.Next))
            {
                continue;
            }

            foreach (int before in _roads.Neighbours(step.Node))
            {
                float dislike = float.Lerp(1, MostDislike, random.NextSingle());
                open.Enqueue((before, step.Node), cost + dislike * Vector2.Distance(_roads[before], _roads[step.Node]));
            }
        }

        List<int> route = [start];
        while (route[^1] != end)
        {
            route.Add(nextOf[route[^1]]);
        }

        return route;
    }
}
