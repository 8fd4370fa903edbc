using System.Runtime.InteropServices;
using Slf.Core.Geometry;

namespace Slf.Core.Maps;

/// <summary>
/// A disc, in pixels, that adds its loss to every link that crosses it. Its shape is part of tile format 1, and may not
/// change.
/// </summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct Blockage(float X, float Y, float RadiusPixels, float LossDb)
{
    /// <summary>The loss fades out over a rim this wide, centred on the radius.</summary>
    public const float RimPixels = 1.5f;

    /// <summary>From a point to the nearest point of a link.</summary>
    public static (float X, float Y) Gap(in Link link, float x, float y)
    {
        float alongX = link.RxX - link.TxX;
        float alongY = link.RxY - link.TxY;
        float toX = x - link.TxX;
        float toY = y - link.TxY;
        float share = float.ClampNative(
            (toX * alongX + toY * alongY) / (alongX * alongX + alongY * alongY + 1e-6f),
            0,
            1
        );
        return (share * alongX - toX, share * alongY - toY);
    }

    public static float SquaredDistance(in Link link, float x, float y)
    {
        (float gapX, float gapY) = Gap(link, x, y);
        return gapX * gapX + gapY * gapY;
    }

    public static float TotalLossDb(ReadOnlySpan<Blockage> discs, in Link link)
    {
        float lossDb = 0;
        foreach (ref readonly Blockage disc in discs)
        {
            lossDb += disc.LossDb * disc.Cover(link);
        }

        return lossDb;
    }

    /// <summary>The share of the loss that a link takes, from 0 to 1.</summary>
    public float Cover(in Link link) =>
        float.ClampNative((RadiusPixels - MathF.Sqrt(SquaredDistance(link, X, Y))) / RimPixels + 0.5f, 0, 1);
}
