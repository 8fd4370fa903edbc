using System.Numerics;
using Slf.Core.Geometry;
using Slf.Core.Learning.Paper;
using Slf.Core.Learning.Paper.Algebra;
using Slf.Core.Learning.Paper.Solver;
using Slf.Core.Maps;
using Slf.Core.Reports;
using Slf.Core.Simulation;

namespace Slf.Core.Evaluation;

/// <summary>
/// A stand-in for the data of the paper's second experiment, which is not published: as many links, on a grid of the
/// same size with as many road pixels, simulated by <see cref="Gemv2"/>. The links are in random order.
/// </summary>
internal sealed class V2vData
{
    public const int Links = 21_103;

    private const int Columns = 30;
    private const int Rows = 22;
    private const float PixelMetres = 6;

    /// <summary>
    /// Table II's pl0. The paper gives no d0: it is taken as the distance at which free space loses this much.
    /// </summary>
    private const double Pl0Db = 75;

    private static readonly double ReferenceMetres = Math.Pow(10, (Pl0Db - Gemv2.FreeSpaceDb(1)) / 20);

    public V2vData(PhysicalWindow window, int seed)
    {
        var random = new Random(seed);
        ILookup<bool, int> isRoad = Enumerable
            .Range(0, Pixels.Count)
            .ToLookup(pixel => IsRoad(Pixels[pixel].X, Pixels[pixel].Y));
        Roads = [.. isRoad[true]];
        Building Square(int pixel) =>
            new(
                [
                    [Place(pixel, 0, 0), Place(pixel, 1, 0), Place(pixel, 1, 1), Place(pixel, 0, 1)],
                ],
                WallDb: 1,
                InsideDbPerMetre: 0
            );
        var buildings = new Obstacles(isRoad[false].Select(Square));
        Vector2 Within(int pixel) => Place(pixel, 0.1f + 0.8f * random.NextSingle(), 0.1f + 0.8f * random.NextSingle());

        List<int> scratch = [];
        while (All.Count < Links)
        {
            int from = random.Next(Roads.Count);
            int txPixel = Roads[from];
            int rxPixel = Roads[(from + random.Next(1, Roads.Count)) % Roads.Count];
            Vector2 tx = Within(txPixel);
            Vector2 rx = Within(rxPixel);
            double metres = Vector2.Distance(tx, rx);
            double lossDb = Gemv2.LossDb(metres, buildings.Sees(tx, rx), random);
            Reports.Add(
                new Report(
                    TownPlan.DefaultCentre.Offset(tx.X, tx.Y),
                    TownPlan.DefaultCentre.Offset(rx.X, rx.Y),
                    (float)lossDb
                )
            );
            All.Links.Add(Pixels.Between(txPixel, rxPixel));
            window.AppendAtCentres(Pixels, All.Links[^1], All.Physical, scratch);
            All.Shadowing.Add(
                (float)(lossDb - Pl0Db - 10 * Gemv2.BlockedExponent * Math.Log10(metres / ReferenceMetres))
            );
        }
    }

    public static Site Site { get; } = new(TownPlan.DefaultCentre, double.Hypot(Columns, Rows) * PixelMetres / 2);

    public PixelSet Pixels { get; } = new(Columns, Rows, PixelMetres);

    public IReadOnlyList<int> Roads { get; }

    /// <summary>Every link as the paper takes it: between pixel centres, with the distance law taken off.</summary>
    public LinkBatch All { get; } = new();

    /// <summary>The same links as a unit takes them.</summary>
    public List<Report> Reports { get; } = [];

    /// <summary>Two avenues, three cross streets and a lane.</summary>
    private static bool IsRoad(int x, int y) => y is 3 or 17 || x is 4 or 14 or 25 || (y == 10 && x is > 4 and < 14);

    /// <summary>A point of a pixel, in metres east and north of the map's centre.</summary>
    private Vector2 Place(int pixel, float right, float down) =>
        new Vector2(Pixels[pixel].X + right - Columns / 2f, Rows / 2f - Pixels[pixel].Y - down) * PixelMetres;
}
