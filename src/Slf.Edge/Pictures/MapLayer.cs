using System.Drawing;
using Slf.Core.Fleet;
using Slf.Core.Geometry;
using Slf.Core.Maps;

namespace Slf.Edge.Pictures;

/// <summary>One quantity over some tiles, with NaN where it is unknown, and the colours that show it.</summary>
internal sealed class MapLayer
{
    private readonly IReadOnlyDictionary<TileKey, float[]> _tiles;

    private MapLayer(
        IReadOnlyDictionary<TileKey, float[]> tiles,
        Rectangle known,
        ColourRamp ramp,
        string caption,
        (double Least, double Most) range
    )
    {
        _tiles = tiles;
        Area = TileArea.Around([.. tiles.Keys]);
        Known = known;
        Ramp = ramp;
        Caption = caption;
        Least = range.Least;
        Most = range.Most;
    }

    public TileArea Area { get; }

    /// <summary>The pixels of <see cref="Area"/> round all that is known.</summary>
    public Rectangle Known { get; }

    public IEnumerable<TileKey> Keys => _tiles.Keys;

    public ColourRamp Ramp { get; }

    public string Caption { get; }

    public double Least { get; }

    public double Most { get; }

    /// <summary>The ground size of a pixel in the middle of what is known.</summary>
    public double PixelMetres =>
        WebMercator.WorldMetres
        * GeoPoint.CosDegrees(Area.ToGeo(0, Known.Top + Known.Height / 2.0).Latitude)
        / TileKey.Size
        / (1 << Area.Corner.Z);

    /// <summary>The loss field wherever a link has crossed; null if none has.</summary>
    public static MapLayer? OfField(IEnumerable<Tile> tiles) =>
        Of(
            tiles.ToDictionary(
                tile => tile.Key,
                tile => tile.Field.Zip(tile.Evidence, (field, links) => links > 0 ? field : float.NaN).ToArray()
            ),
            ColourRamp.Field,
            "loss field, dB/m",
            sorted => (0, RoundUp(Math.Max(sorted[(int)(0.98 * sorted.Length)], 0.01)))
        );

    /// <summary>The path loss from one transmitter; null if it is known nowhere.</summary>
    public static MapLayer? OfPathLoss(Dictionary<TileKey, float[]> lossDb) =>
        Of(lossDb, ColourRamp.Coverage, "path loss, dB", sorted =>
            (
                5 * Math.Floor(sorted[(int)(0.002 * sorted.Length)] / 5),
                5 * Math.Floor(sorted[(int)(0.99 * sorted.Length)] / 5) + 5
            )
        );

    /// <summary>
    /// The mean of the known pixels in a rectangle of <see cref="Area"/>, from 0 at <see cref="Least"/> to 1 at
    /// <see cref="Most"/>; NaN if none is.
    /// </summary>
    public double ShareIn(double left, double top, double width, double height)
    {
        // More samples give a smoother picture of a large map, and take longer to draw.
        const int MostSamplesAcross = 8;
        int across = (int)Math.Min(Math.Ceiling(width), MostSamplesAcross);
        int down = (int)Math.Min(Math.Ceiling(height), MostSamplesAcross);
        double sum = 0;
        int count = 0;
        for (int i = 0; i < across * down; i++)
        {
            float value = At(left + (i % across + 0.5) * width / across, top + (i / across + 0.5) * height / down);
            if (!float.IsNaN(value))
            {
                sum += value;
                count++;
            }
        }

        return (sum / count - Least) / (Most - Least);
    }

    private static MapLayer? Of(
        Dictionary<TileKey, float[]> tiles,
        ColourRamp ramp,
        string caption,
        Func<float[], (double, double)> chooseRange
    )
    {
        tiles = tiles.Where(tile => !tile.Value.All(float.IsNaN)).ToDictionary();
        if (tiles.Count == 0)
        {
            return null;
        }

        var area = TileArea.Around(tiles.Keys);
        int left = int.MaxValue;
        int top = int.MaxValue;
        int right = 0;
        int bottom = 0;
        List<float> known = [];
        foreach ((TileKey key, float[] values) in tiles)
        {
            (int cornerX, int cornerY) = area.PixelOf(key);
            foreach (int at in Enumerable.Range(0, Tile.Pixels).Where(at => !float.IsNaN(values[at])))
            {
                int x = cornerX + at % TileKey.Size;
                int y = cornerY + at / TileKey.Size;
                left = Math.Min(left, x);
                top = Math.Min(top, y);
                right = Math.Max(right, x + 1);
                bottom = Math.Max(bottom, y + 1);
                known.Add(values[at]);
            }
        }

        known.Sort();
        return new MapLayer(
            tiles,
            Rectangle.FromLTRB(left, top, right, bottom),
            ramp,
            caption,
            chooseRange([.. known])
        );
    }

    /// <summary>To one significant digit, so that the legend reads easily and seldom changes.</summary>
    private static double RoundUp(double value)
    {
        double step = Math.Pow(10, Math.Floor(Math.Log10(value)));
        return Math.Round(Math.Ceiling(value / step) * step, 6);
    }

    private float At(double x, double y) =>
        x >= 0 && y >= 0 && _tiles.TryGetValue(Area.KeyAt((int)x, (int)y), out float[]? values)
            ? values[(int)y % TileKey.Size * TileKey.Size + (int)x % TileKey.Size]
            : float.NaN;
}
