using System.Numerics;
using MathNet.Numerics.Distributions;
using Slf.Core.Geometry;

namespace Slf.Core.Simulation.Beacons;

/// <summary>A scene as a public map has it: footprints a little off, some missing, and no trees.</summary>
internal static class PublicMap
{
    private const double MissingShare = 0.1;
    private const double ShiftSigmaMetres = 0.7;

    public static SitePlan Of(Scene scene, int seed = 1)
    {
        var random = new Random(seed);
        float AnyShift() => (float)Normal.Sample(random, 0, ShiftSigmaMetres);
        GeoPoint[] Line(Vector2[] points, Vector2 shift) =>
            Array.ConvertAll(points, point => scene.ToMessagePosition(point + shift));

        List<GeoPoint[][]> footprints = [];
        foreach (Building building in scene.Buildings.Where(building => building.HasWalls))
        {
            var shift = new Vector2(AnyShift(), AnyShift());
            if (random.NextDouble() >= MissingShare)
            {
                footprints.Add(Array.ConvertAll(building.Rings, ring => Line(ring, shift)));
            }
        }

        return new SitePlan(footprints, [.. scene.Roads.Select(road => Line(road, default))]);
    }
}
