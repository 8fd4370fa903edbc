namespace Slf.Core.Geometry;

/// <summary>The XYZ address of a tile of <see cref="Size"/> x <see cref="Size"/> pixels.</summary>
internal readonly record struct TileKey(int Z, int X, int Y)
{
    public const int Size = 64;
    public const int MaxZoom = 24;

    public bool IsValid => Z is >= 0 and <= MaxZoom && (uint)X < 1u << Z && (uint)Y < 1u << Z;

    /// <summary>Where the tile lies in a tile folder.</summary>
    public string FilePath => $"{this}.tif";

    public override string ToString() => $"{Z}/{X}/{Y}";
}
