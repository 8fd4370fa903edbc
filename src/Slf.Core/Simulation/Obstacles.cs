using System.Numerics;

namespace Slf.Core.Simulation;

/// <summary>Finds the buildings on a straight path, through a grid of cells. One thread at a time may use it.</summary>
internal sealed class Obstacles
{
    /// <summary>Smaller cells hold fewer buildings to test, but a path crosses more of them.</summary>
    private const float CellMetres = 32;

    private readonly Dictionary<(int X, int Y), List<Entry>> _cells = [];
    private readonly List<Building> _near = [];
    private readonly List<float> _crossings = [];
    private long _search;

    public Obstacles(IEnumerable<Building> buildings)
    {
        foreach (Building building in buildings)
        {
            var entry = new Entry(building);
            Vector2[] points = [.. building.Rings.SelectMany(ring => ring)];
            Vector2 least = points.Aggregate(Vector2.Min);
            Vector2 most = points.Aggregate(Vector2.Max);
            for (int x = Cell(least.X); x <= Cell(most.X); x++)
            {
                for (int y = Cell(least.Y); y <= Cell(most.Y); y++)
                {
                    _cells.TryAdd((x, y), []);
                    _cells[(x, y)].Add(entry);
                }
            }
        }
    }

    public Building? At(Vector2 point) =>
        _cells
            .GetValueOrDefault((Cell(point.X), Cell(point.Y)))
            ?.Find(entry => entry.Building.Contains(point))
            ?.Building;

    public bool Sees(Vector2 from, Vector2 to) => LossDb(from, to, enoughDb: 0) == 0;

    /// <summary>
    /// The loss in walls and interiors along the straight path. Counting stops once it is over
    /// <paramref name="enoughDb"/>.
    /// </summary>
    public float LossDb(Vector2 from, Vector2 to, float enoughDb)
    {
        FindNear(from, to);
        float lossDb = 0;
        for (int i = 0; i < _near.Count && lossDb <= enoughDb; i++)
        {
            lossDb += LossDb(_near[i], from, to);
        }

        return lossDb;
    }

    private static int Cell(float metres) => (int)MathF.Floor(metres / CellMetres);

    private static float Cross(Vector2 a, Vector2 b) => a.X * b.Y - a.Y * b.X;

    private void FindNear(Vector2 from, Vector2 to)
    {
        _search++;
        _near.Clear();
        bool runsEast = from.X <= to.X;
        Vector2 west = runsEast ? from : to;
        Vector2 east = runsEast ? to : from;
        float slope = (east.Y - west.Y) / Math.Max(east.X - west.X, 1e-6f);
        float enterY = west.Y;
        int last = Cell(east.X);
        for (int x = Cell(west.X); x <= last; x++)
        {
            float leaveY = x == last ? east.Y : west.Y + slope * ((x + 1) * CellMetres - west.X);
            for (int y = Cell(Math.Min(enterY, leaveY)); y <= Cell(Math.Max(enterY, leaveY)); y++)
            {
                if (!_cells.TryGetValue((x, y), out List<Entry>? entries))
                {
                    continue;
                }

                foreach (Entry entry in entries)
                {
                    if (entry.Search != _search)
                    {
                        entry.Search = _search;
                        _near.Add(entry.Building);
                    }
                }
            }

            enterY = leaveY;
        }
    }

    private float LossDb(Building building, Vector2 from, Vector2 to)
    {
        // Where the whole line crosses the outline, with the path from 0 to 1. Sorted, these pair up as in and out.
        _crossings.Clear();
        Vector2 path = to - from;
        foreach (Vector2[] ring in building.Rings)
        {
            Vector2 a = ring[^1] - from;
            foreach (Vector2 point in ring)
            {
                Vector2 b = point - from;
                float sideA = Cross(path, a);
                float sideB = Cross(path, b);
                if ((sideA > 0) != (sideB > 0))
                {
                    _crossings.Add(Cross(a, b) / (sideB - sideA));
                }

                a = b;
            }
        }

        _crossings.Sort();
        float lossDb = 0;
        for (int i = 1; i < _crossings.Count; i += 2)
        {
            float enter = Math.Max(_crossings[i - 1], 0);
            float leave = Math.Min(_crossings[i], 1);
            if (leave > enter)
            {
                int walls = (enter > 0 ? 1 : 0) + (leave < 1 ? 1 : 0);
                lossDb += walls * building.WallDb + (leave - enter) * path.Length() * building.InsideDbPerMetre;
            }
        }

        return lossDb;
    }

    private sealed class Entry(Building building)
    {
        public Building Building { get; } = building;

        /// <summary>The last search that met this building, which lies in several cells.</summary>
        public long Search { get; set; }
    }
}
