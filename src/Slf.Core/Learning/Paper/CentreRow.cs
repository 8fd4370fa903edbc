using Slf.Core.Geometry;
using Slf.Core.Learning.Paper.Algebra;
using Slf.Core.Maps;

namespace Slf.Core.Learning.Paper;

/// <summary>
/// The physical row as the paper defines it: a pixel counts if its centre lies in the Fresnel zone. That suits links
/// that end on pixel centres, since those two pixels always count. <see cref="AreaRow"/> is for links that do not.
/// </summary>
internal static class CentreRow
{
    /// <summary>Appends the link's row to <paramref name="rows"/>. The scratch list is overwritten.</summary>
    public static void AppendAtCentres(
        this PhysicalWindow window,
        PixelSet pixels,
        Link link,
        SparseRows rows,
        List<int> scratch
    )
    {
        pixels.FindInEllipse(link, window.WavelengthMetres / 2, scratch);
        double direct = pixels.DirectMetres(link);
        foreach (int pixel in scratch)
        {
            rows.Append(pixel, (float)window.Weight(direct, pixels.DetourMetres(link, pixel)));
        }

        rows.EndRow();
    }
}
