using Slf.Core.Geometry;

namespace Slf.Core.Maps;

/// <summary>
/// One tile's three bands, each row by row from the north. A tile is not changed once a map in use holds it.
/// </summary>
internal sealed class Tile(TileKey key)
{
    public const int Pixels = TileKey.Size * TileKey.Size;

    public TileKey Key { get; } = key;

    /// <summary>The loss field, in dB a metre.</summary>
    public float[] Field { get; } = new float[Pixels];

    /// <summary>The loss added for a link that ends here, in dB.</summary>
    public float[] Local { get; } = new float[Pixels];

    /// <summary>About how many links have crossed the pixel; 0 where nothing is known.</summary>
    public float[] Evidence { get; } = new float[Pixels];
}
