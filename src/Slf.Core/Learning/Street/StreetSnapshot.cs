using Slf.Core.Geometry;
using Slf.Core.Learning.Street.Model;
using Slf.Core.Learning.Street.Uncertainty;
using Slf.Core.Maps;

namespace Slf.Core.Learning.Street;

/// <summary>
/// Turns the fit's own units, pixels and multiples of the prior, into the metres and dB that tiles carry.
/// </summary>
internal static class StreetSnapshot
{
    public static TileRaster Tiles(PixelGrid grid, LinkFit fit)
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
                tile.Local[pixel] = fit.Ends.LocalDbAt(x, y);
                tile.Evidence[pixel] = fit.Field.EvidenceAt(x, y);
            }

            // The fit also allocates tiles that a link only passes near.
            if (tile.Evidence.AsSpan().ContainsAnyExcept(0))
            {
                tiles.Add(tile);
            }
        }

        return new TileRaster(grid, tiles);
    }

    public static StreetFormula Model(
        PixelGrid grid,
        LinkFit fit,
        ErrorBar errorBar,
        float unknownVariance,
        float usualAnchor
    )
    {
        float[] weights = fit.Shadowing.Weights.ToArray();
        double usualLogMetres = fit.UsualLogLength + Math.Log10(grid.PixelMetres);
        return new StreetFormula
        {
            Pl0Db = weights[0] - weights[1] * usualLogMetres,
            Exponent = weights[1] / 10,
            SaturationDb = weights[2],
            UnknownFieldDbPerMetre = LossField.Unknown * DbPerMetre(grid, fit),
            LengthCentres = [.. Enumerable.Range(0, 4).Select(i => usualLogMetres + ShadowingBasis.LengthCentres[i])],
            LengthWidth = ShadowingBasis.LengthWidth,
            SaturationCentres = [.. Enumerable.Range(0, 4).Select(i => (double)ShadowingBasis.SaturationCentres[i])],
            SaturationWidth = ShadowingBasis.SaturationWidth,
            AlphaDb = [.. weights[ShadowingBasis.FirstKernelTerm..]],
            Blockages = [.. fit.Blockages.All],
            VarianceWeights = [errorBar[0], errorBar[1], errorBar[2], errorBar[3]],
            UnknownVariance = unknownVariance,
            UsualAnchor = usualAnchor,
        };
    }

    /// <summary>z = ∫ field dl / A, so a unit of the fit's field over one pixel is worth FieldScale x A dB.</summary>
    private static float DbPerMetre(PixelGrid grid, LinkFit fit) =>
        (float)(fit.FieldScale * fit.Shadowing.Weights[2] / grid.PixelMetres);
}
