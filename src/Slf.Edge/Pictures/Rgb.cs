namespace Slf.Edge.Pictures;

/// <summary>An sRGB colour.</summary>
internal readonly record struct Rgb(byte R, byte G, byte B)
{
    public static readonly Rgb White = Of(0xFFFFFF);
    public static readonly Rgb Ink = Of(0x202428);
    public static readonly Rgb Grey = Of(0xD0D4D8);

    public static Rgb Of(int hex) => new((byte)(hex >> 16), (byte)(hex >> 8), (byte)hex);

    /// <summary>This colour at a share of 0, the other at 1.</summary>
    public Rgb Towards(Rgb other, double share) =>
        new(Mix(R, other.R, share), Mix(G, other.G, share), Mix(B, other.B, share));

    public override string ToString() => $"#{R:x2}{G:x2}{B:x2}";

    private static byte Mix(byte from, byte to, double share) => (byte)Math.Round(double.Lerp(from, to, share));
}
