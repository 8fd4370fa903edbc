using Slf.Core.Geometry;
using Slf.Core.Learning.Paper.Algebra;
using Slf.Core.Learning.Paper.Solver;

namespace Slf.Core.Learning.Paper;

/// <summary>
/// Which pixels of a site the paper learner keeps, and how fine they may be for its P x P matrix to fit.
/// </summary>
internal static class PaperSize
{
    private const double BytesPerMegabyte = 1 << 20;

    /// <summary>The pixels that touch the site's disc.</summary>
    /// <exception cref="MapSizeException">Their matrix would take more than the options allow.</exception>
    public static PixelSet Pixels(Site site, PixelGrid grid, PaperOptions options)
    {
        if (!Fits(site, grid, options))
        {
            double fittingMetres = FittingPixelMetres(site, grid.PixelMetres, options);
            throw new MapSizeException(
                $"the paper learner would need {Megabytes(site, grid):0} MB "
                    + $"for a site of {site.RadiusMetres:0} m radius at a pixel of {grid.PixelMetres:0.##} m, "
                    + $"and paper.matrix_mb allows {options.MatrixMegabytes}; "
                    + $"use a pixel of {fittingMetres:0.##} m or more, a smaller site, or the street learner"
            );
        }

        return new PixelSet(grid.Width, grid.Height, grid.PixelMetres, Touches(site, grid));
    }

    /// <summary>The grid's pixel nearest the wanted one, doubled until the matrix fits.</summary>
    public static double FittingPixelMetres(Site site, double wantedPixelMetres, PaperOptions options)
    {
        PixelGrid grid = PixelGrid.Covering(site, Math.Max(wantedPixelMetres, PixelGrid.FinestPixelMetres(site)));
        while (!Fits(site, grid, options))
        {
            PixelGrid coarser = PixelGrid.Covering(site, 2 * grid.PixelMetres);
            if (coarser == grid)
            {
                break;
            }

            grid = coarser;
        }

        return grid.PixelMetres;
    }

    public static double Megabytes(Site site, PixelGrid grid)
    {
        Func<int, int, bool> touches = Touches(site, grid);
        int pixels = Enumerable.Range(0, grid.Width * grid.Height).Count(i => touches(i % grid.Width, i / grid.Width));
        return SymmetricMatrix.Bytes(pixels) / BytesPerMegabyte;
    }

    private static bool Fits(Site site, PixelGrid grid, PaperOptions options) =>
        Megabytes(site, grid) <= options.MatrixMegabytes;

    private static Func<int, int, bool> Touches(Site site, PixelGrid grid)
    {
        (double centreX, double centreY) = grid.ToPixel(site.Centre);
        double reach = site.RadiusMetres / grid.PixelMetres + 1;
        return (x, y) =>
            (x + 0.5 - centreX) * (x + 0.5 - centreX) + (y + 0.5 - centreY) * (y + 0.5 - centreY) <= reach * reach;
    }
}
