using Slf.Core.Geometry;

namespace Slf.Core.Learning.Street;

/// <summary>A disc, in pixels, where the world changed at about the report <paramref name="OnsetSerial"/>.</summary>
internal readonly record struct Change(float X, float Y, float RadiusPixels, long OnsetSerial)
{
    public static float SquaredDistance(in Link link, float x, float y)
    {
        float alongX = link.RxX - link.TxX, alongY = link.RxY - link.TxY, toX = x - link.TxX, toY = y - link.TxY;
        float share = float.ClampNative((toX * alongX + toY * alongY) / (alongX * alongX + alongY * alongY + 1e-6f), 0, 1);
        return (toX - share * alongX) * (toX - share * alongX) + (toY - share * alongY) * (toY - share * alongY);
    }

    public bool IsCrossedBy(in Link link) => SquaredDistance(link, X, Y) <= RadiusPixels * RadiusPixels;

    public bool Outdates(in StoredLink link) => link.Serial < OnsetSerial && IsCrossedBy(link.Link);
}
