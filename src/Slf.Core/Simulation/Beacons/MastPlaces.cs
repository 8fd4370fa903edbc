using System.Numerics;

namespace Slf.Core.Simulation.Beacons;

/// <summary>Puts masts at the corners of junctions: the first in the middle, and the others round it.</summary>
internal static class MastPlaces
{
    private const float SpacingMetres = 170;

    /// <summary>From the middle of a junction to its mast, unless a building stands there.</summary>
    private const int CornerMetres = 9;

    /// <exception cref="InvalidDataException">There are more masts than places for them.</exception>
    public static Vector2[] Choose(StreetMap streets, Obstacles obstacles, int count, Vector2? first)
    {
        List<int> free = [.. streets.Nodes.Where(streets.IsJunction)];
        if (free.Count < count)
        {
            free = [.. streets.Nodes];
        }

        if (free.Count < count)
        {
            throw new InvalidDataException($"these roads have places for {free.Count} masts, not for {count}");
        }

        Vector2 TakeNearest(Vector2 wanted)
        {
            int node = free.MinBy(junction => Vector2.Distance(streets[junction], wanted));
            free.Remove(node);
            return CornerOf(node, streets, obstacles);
        }

        var places = new Vector2[count];
        places[0] = first ?? TakeNearest(Vector2.Zero);
        for (int i = 1; i < count; i++)
        {
            (float sine, float cosine) = MathF.SinCos(MathF.Tau * i / (count - 1));
            places[i] = TakeNearest(places[0] + SpacingMetres * new Vector2(cosine, sine));
        }

        return places;
    }

    private static Vector2 CornerOf(int node, StreetMap streets, Obstacles obstacles)
    {
        Vector2 way = streets.WaysFrom(node).First();
        Vector2 diagonal = Vector2.Normalize(way + StreetMap.RightOf(way));
        return Enumerable
            .Range(1, CornerMetres)
            .Select(metres => streets[node] + metres * diagonal)
            .LastOrDefault(place => obstacles.Sees(streets[node], place + 2 * diagonal), streets[node]);
    }
}
