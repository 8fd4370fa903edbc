using System.Numerics;

namespace Slf.Core.Simulation;

/// <summary>A scene's roads as a graph of straight two-way stretches.</summary>
internal sealed class RoadNetwork
{
    /// <summary>Points of different roads that round to the same multiple of this are one node.</summary>
    private const float JoinMetres = 0.5f;

    private readonly List<Vector2> _nodes = [];
    private readonly List<List<int>> _neighbours = [];
    private readonly List<(int From, int To)> _stretches = [];
    private readonly List<double> _metresUpTo = [];

    /// <exception cref="InvalidDataException">No road has any length.</exception>
    public RoadNetwork(IEnumerable<Vector2[]> roads)
    {
        Dictionary<Vector2, int> known = [];
        int NodeAt(Vector2 point)
        {
            Vector2 key = Vector2.Round(point / JoinMetres);
            if (known.TryAdd(key, _nodes.Count))
            {
                _nodes.Add(point);
                _neighbours.Add([]);
            }

            return known[key];
        }

        foreach (Vector2[] road in roads)
        {
            int[] nodes = Array.ConvertAll(road, NodeAt);
            foreach ((int from, int to) in nodes.Zip(nodes.Skip(1)).Where(ends => ends.First != ends.Second))
            {
                _neighbours[from].Add(to);
                _neighbours[to].Add(from);
                _stretches.Add((from, to));
                _metresUpTo.Add(_metresUpTo.LastOrDefault() + Vector2.Distance(_nodes[from], _nodes[to]));
            }
        }

        if (_stretches.Count == 0)
        {
            throw new InvalidDataException("the scene has no road to drive on");
        }
    }

    public Vector2 this[int node] => _nodes[node];

    public int NodeCount => _nodes.Count;

    /// <summary>Every node, junctions before mere bends.</summary>
    public IEnumerable<Vector2> NodesByImportance =>
        _nodes.Index().OrderByDescending(node => _neighbours[node.Index].Count).Select(node => node.Item);

    public IReadOnlyList<int> Neighbours(int node) => _neighbours[node];

    /// <summary>A stretch, drawn in proportion to its length, in either direction.</summary>
    public (int From, int To) AnyStretch(Random random)
    {
        int found = _metresUpTo.BinarySearch(random.NextDouble() * _metresUpTo[^1]);
        (int from, int to) = _stretches[found < 0 ? ~found : found];
        return random.Next(2) == 0 ? (from, to) : (to, from);
    }

    /// <summary>Where a vehicle drives next. It turns back only at a dead end.</summary>
    public int Onward(int from, int at, Random random)
    {
        List<int> ways = _neighbours[at];
        if (ways.Count == 1)
        {
            return from;
        }

        int way = ways[random.Next(ways.Count - 1)];
        return way == from ? ways[^1] : way;
    }
}
