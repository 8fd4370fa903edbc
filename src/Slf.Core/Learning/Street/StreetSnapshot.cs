using System.Numerics;
using System.Runtime.Intrinsics;
using Slf.Core.Geometry;
using Slf.Core.Learning.Street.Memory;
using Slf.Core.Learning.Street.Model;
using Slf.Core.Learning.Street.Uncertainty;
using Slf.Core.Maps;

namespace Slf.Core.Learning.Street;

/// <summary>
/// Turns the fit's own units, pixels and multiples of the prior, into the metres and dB that tiles carry.
/// </summary>
internal static class StreetSnapshot
{
    public static TileRaster Tiles(PixelGrid grid, LinkFit fit, LinkMemory memory)
    {
        float toDbPerMetre = DbPerMetre(grid, fit);
        List<Tile> tiles = [];
        for (int index = 0; index < fit.Field.Touched.Length; index++)
        {
            if (!fit.Field.Touched[index])
            {
                continue;
            }

            (int row, int column) = Math.DivRem(index, grid.TileColumns);
            var tile = new Tile(grid.KeyAt(column, row));
            for (int pixel = 0; pixel < Tile.Pixels; pixel++)
            {
                int x = column * TileKey.Size + pixel % TileKey.Size;
                int y = row * TileKey.Size + pixel / TileKey.Size;
                tile.Field[pixel] = fit.Field.ValueAt(x, y) * toDbPerMetre;
                tile.Local[pixel] = fit.Vehicles.Ends.LocalDbAt(x, y);
                tile.Evidence[pixel] = fit.Field.EvidenceAt(x, y);
            }

            // The fit also allocates tiles that a link only passes near.
            if (
                tile.Evidence.AsSpan().ContainsAnyExcept(0)
                || fit.Field.Prior.Plan?.SaysAnythingOf(column, row) == true
            )
            {
                tiles.Add(tile);
            }
        }

        var raster = new TileRaster(grid, tiles);
        float[] mastOffsetsDb = MastOffsetsDb(fit, memory);
        for (int mast = 0; mast < mastOffsetsDb.Length; mast++)
        {
            AddToLocalBand(raster, fit.MastPlaces.All[mast], mastOffsetsDb[mast]);
        }

        return raster;
    }

    public static StreetFormula Model(
        PixelGrid grid,
        LinkFit fit,
        ErrorBar errorBar,
        float unknownVariance,
        float usualAnchor,
        StreetChance? chance = null
    )
    {
        float[] weights = fit.Vehicles.Shadowing.Weights.ToArray();
        double usualLogMetres = fit.UsualLogLength + Math.Log10(grid.PixelMetres);
        return new StreetFormula
        {
            Pl0Db = weights[0] - weights[1] * usualLogMetres,
            Exponent = weights[1] / 10,
            SaturationDb = weights[2],
            UnknownFieldDbPerMetre = fit.Field.Prior.Level * DbPerMetre(grid, fit),
            LengthCentres = [.. Enumerable.Range(0, 4).Select(i => usualLogMetres + ShadowingBasis.LengthCentres[i])],
            LengthWidth = ShadowingBasis.LengthWidth,
            SaturationCentres = [.. Enumerable.Range(0, 4).Select(i => (double)ShadowingBasis.SaturationCentres[i])],
            SaturationWidth = ShadowingBasis.SaturationWidth,
            AlphaDb = [.. weights[ShadowingBasis.FirstKernelTerm..]],
            Blockages = [.. fit.Blockages.All],
            VarianceWeights = [errorBar[0], errorBar[1], errorBar[2], errorBar[3]],
            UnknownVariance = unknownVariance,
            UsualAnchor = usualAnchor,
            Chance = chance,
            Masts = [.. fit.MastPlaces.All],
        };
    }

    /// <summary>
    /// For each mast, how much more loss its links have than a vehicle's would in its place. Tiles have one law, so a
    /// mast is this one number there.
    /// </summary>
    private static float[] MastOffsetsDb(LinkFit fit, LinkMemory memory)
    {
        const int SampledLinks = 2000;
        float[] sumsDb = new float[fit.MastPlaces.All.Length];
        int[] counts = new int[sumsDb.Length];
        for (
            int slot = 0;
            sumsDb.Length > 0 && slot < memory.Slots.Length;
            slot += 1 + memory.Slots.Length / SampledLinks
        )
        {
            StoredLink link = memory[slot];
            int mast = link.IsMast ? fit.MastPlaces.IndexNear(link.Link.RxX, link.Link.RxY) : -1;
            if (mast >= 0)
            {
                fit.Evaluate(link with { TxRadio = 0 }, out LinkEvaluation asMast);
                fit.Evaluate(link with { IsMast = false }, out LinkEvaluation asVehicle);
                sumsDb[mast] += asMast.LossDb - asVehicle.TileLossDb;
                counts[mast]++;
            }
        }

        return [.. sumsDb.Zip(counts, (sumDb, count) => sumDb / Math.Max(count, 1))];
    }

    /// <summary>Adds as little to the four pixels round a place as gives this much at the place itself.</summary>
    private static void AddToLocalBand(TileRaster raster, Vector2 place, float db)
    {
        int width = raster.Grid.Width;
        var spot = new Bilinear(place.X - 0.5f, place.Y - 0.5f, width);
        float squares = Vector128.Dot(spot.Weights, spot.Weights);
        for (int corner = 0; corner < 4; corner++)
        {
            (int y, int x) = Math.DivRem(spot.Index(corner), width);
            Tile? tile = raster.Find(raster.Grid.KeyAt(x / TileKey.Size, y / TileKey.Size));
            tile?.Local[y % TileKey.Size * TileKey.Size + x % TileKey.Size] += db * spot.Weights[corner] / squares;
        }
    }

    /// <summary>z = ∫ field dl / A, so a unit of the fit's field over one pixel is worth FieldScale x A dB.</summary>
    private static float DbPerMetre(PixelGrid grid, LinkFit fit) =>
        (float)(fit.FieldScale * fit.Vehicles.Shadowing.Weights[2] / grid.PixelMetres);
}
