using System.Numerics;
using Slf.Core.Geometry;

namespace Slf.Core.Simulation;

/// <summary>
/// Invents a town: an uneven grid of streets, turned a little from north, with blocks of buildings and a few open
/// squares.
/// </summary>
internal static class TownPlan
{
    public const double DefaultSizeMetres = 500;
    public const double MinSizeMetres = 100;
    public const double MaxSizeMetres = 3000;

    public static readonly GeoPoint DefaultCentre = new(48.1372, 11.5754);

    private const float BlockMetres = 80;
    private const float AlleyMetres = 3;

    /// <summary>The share of blocks that are left as open squares.</summary>
    private const double OpenShare = 0.14;

    /// <summary>The same seed always gives the same town.</summary>
    public static Scene Generate(int seed = 1, double sizeMetres = DefaultSizeMetres, GeoPoint? centre = null)
    {
        var random = new Random(seed);
        (float At, float HalfWidth)[] columns = Streets(random, (float)sizeMetres);
        (float At, float HalfWidth)[] rows = Streets(random, (float)sizeMetres);
        var turn = Matrix3x2.CreateRotation(0.8f * (random.NextSingle() - 0.5f));
        Vector2 Place(float x, float y) => Vector2.Transform(new Vector2(x, y), turn);

        List<Building> buildings = [];
        for (int i = 1; i < columns.Length; i++)
        {
            for (int j = 1; j < rows.Length; j++)
            {
                if (buildings.Count > 0 && random.NextDouble() < OpenShare)
                {
                    continue;
                }

                foreach ((float west, float east) in Lots(random, columns[i - 1], columns[i]))
                {
                    foreach ((float south, float north) in Lots(random, rows[j - 1], rows[j]))
                    {
                        Vector2[] outline =
                        [
                            Place(west, south),
                            Place(east, south),
                            Place(east, north),
                            Place(west, north),
                        ];
                        buildings.Add(Building.Of([outline], random));
                    }
                }
            }
        }

        return new Scene(
            centre ?? DefaultCentre,
            buildings,
            [
                .. columns.Select(column => rows.Select(row => Place(column.At, row.At)).ToArray()),
                .. rows.Select(row => columns.Select(column => Place(column.At, row.At)).ToArray()),
            ]
        );
    }

    private static (float At, float HalfWidth)[] Streets(Random random, float sizeMetres)
    {
        int blocks = Math.Max(2, (int)MathF.Round(sizeMetres / BlockMetres));
        var streets = new (float At, float HalfWidth)[blocks + 1];
        for (int i = 0; i <= blocks; i++)
        {
            bool isOutermost = i == 0 || i == blocks;
            float shift = isOutermost ? 0 : 0.4f * (random.NextSingle() - 0.5f);
            float halfWidth = 7 + 4 * random.NextSingle();
            streets[i] = (((i + shift) / blocks - 0.5f) * sizeMetres, halfWidth);
        }

        return streets;
    }

    /// <summary>The ground between two streets, whole or cut in two by an alley.</summary>
    private static (float From, float To)[] Lots(
        Random random,
        (float At, float HalfWidth) before,
        (float At, float HalfWidth) after
    )
    {
        float from = before.At + before.HalfWidth;
        float to = after.At - after.HalfWidth;
        float cut = float.Lerp(from, to, 0.35f + 0.3f * random.NextSingle());
        return to - from > 50 && random.Next(3) == 0
            ? [(from, cut - AlleyMetres / 2), (cut + AlleyMetres / 2, to)]
            : [(from, to)];
    }
}
