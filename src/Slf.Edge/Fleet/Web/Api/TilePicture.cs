using Slf.Core.Fleet;
using Slf.Core.Geometry;
using Slf.Edge.Pictures;

namespace Slf.Edge.Fleet.Web.Api;

/// <summary>Draws one XYZ tile of 256 pixels as a PNG, clear where nothing is known.</summary>
internal static class TilePicture
{
    /// <summary>This far beyond the zoom of the cells, one cell fills a picture.</summary>
    public const int MostZoomLevelsBeyond = 6;

    private const int Side = 256;

    /// <summary>The rim of what is known fades out over this share of a cell, which takes the steps off it.</summary>
    private const double RimCells = 0.3;

    /// <param name="key">The picture's address.</param>
    /// <param name="cellZoom">The cells are the pixels of map tiles of this zoom.</param>
    /// <param name="shareAt">From 0 to 1 for a cell of the world, or NaN. It is asked for 258 x 258 at most.</param>
    /// <param name="palette">Colours the shares.</param>
    public static byte[] Draw(TileKey key, int cellZoom, Func<long, long, double> shareAt, Palette palette)
    {
        int cells = (int)(((long)TileKey.Size << cellZoom) >> key.Z);

        // One more cell on each side, so that neighbouring pictures meet smoothly.
        int stride = cells + 2;
        float[] shares = new float[stride * stride];
        for (int at = 0; at < shares.Length; at++)
        {
            shares[at] = (float)shareAt((long)key.X * cells + at % stride - 1, (long)key.Y * cells + at / stride - 1);
        }

        var canvas = new Canvas(Side, Side);
        for (int at = 0; at < Side * Side; at++)
        {
            (int y, int x) = Math.DivRem(at, Side);
            (double share, double known) = Interpolate(
                shares,
                stride,
                (x + 0.5) * cells / Side + 0.5,
                (y + 0.5) * cells / Side + 0.5
            );
            double opacity = Math.Clamp((known - 0.5) / RimCells + 0.5, 0, 1);
            if (opacity > 0)
            {
                canvas.Set(x, y, palette.At(share), (byte)(opacity * byte.MaxValue));
            }
        }

        return canvas.ToPng();
    }

    /// <summary>Each site as a disc of one colour, for a picture that covers too many maps to read them.</summary>
    public static byte[] OfSites(TileKey key, IEnumerable<Site> sites, Rgb colour)
    {
        const int Scale = Side / TileKey.Size;
        var area = new TileArea(key, 1, 1);
        var canvas = new Canvas(Side, Side);
        foreach (Site site in sites)
        {
            (double x, double y) = area.ToPixel(site.Centre);
            double radius = Scale * (y - area.ToPixel(site.Centre.Offset(0, site.RadiusMetres)).Y);

            // A centre west of the picture comes out nearly a world's width east of it.
            double worldPixels = (double)TileKey.Size * (1 << key.Z);
            x -= key.Z > 1 && x > worldPixels / 2 ? worldPixels : 0;
            FillDisc(canvas, Scale * x, Scale * y, Math.Max(radius, 1), colour);
        }

        return canvas.ToPng();
    }

    private static void FillDisc(Canvas canvas, double x, double y, double radius, Rgb colour)
    {
        for (int row = (int)Math.Max(y - radius, 0); row < Math.Min(y + radius, Side); row++)
        {
            double half = Math.Sqrt(Math.Max(radius * radius - Math.Pow(row + 0.5 - y, 2), 0));
            int left = (int)Math.Clamp(x - half, 0, Side);
            canvas.Fill(left, row, (int)Math.Clamp(x + half, 0, Side) - left, 1, colour);
        }
    }

    /// <summary>Bilinear over the four nearest cells that are known, and the weight that those have.</summary>
    private static (double Share, double Known) Interpolate(float[] shares, int stride, double x, double y)
    {
        double sum = 0;
        double known = 0;
        for (int corner = 0; corner < 4; corner++)
        {
            int column = (int)x + corner % 2;
            int row = (int)y + corner / 2;
            float share = shares[row * stride + column];
            if (!float.IsNaN(share))
            {
                double weight = (1 - Math.Abs(x - column)) * (1 - Math.Abs(y - row));
                sum += weight * share;
                known += weight;
            }
        }

        return (sum / known, known);
    }
}
