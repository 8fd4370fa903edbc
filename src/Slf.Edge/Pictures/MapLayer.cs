using System.Drawing;
using Slf.Core.Fleet;
using Slf.Core.Geometry;
using Slf.Core.Maps;

namespace Slf.Edge.Pictures;

/// <summary>One quantity over some tiles, how far it was measured, and the colours that show it.</summary>
internal sealed class MapLayer
{
    /// <summary>A pixel that so many links cross is shown as fully measured.</summary>
    private const float EnoughLinks = 4;

    private readonly IReadOnlyDictionary<TileKey, Bands> _tiles;

    private MapLayer(
        IReadOnlyDictionary<TileKey, Bands> tiles,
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

    /// <summary>The pixels of <see cref="Area"/> round all that links have crossed.</summary>
    public Rectangle Known { get; }

    /// <summary>The tiles that links have crossed.</summary>
    public IEnumerable<TileKey> Keys => _tiles.Keys.Where(key => _tiles[key].MeasuredPixels().Any());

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

    /// <summary>True if it has values where nothing was measured.</summary>
    public bool HasPrior => _tiles.Values.Any(bands => bands.Links is not null);

    /// <summary>The loss field; null if no link has crossed it.</summary>
    public static MapLayer? OfField(IEnumerable<Tile> tiles) =>
        Of(
            tiles.ToDictionary(tile => tile.Key, tile => new Bands(tile.Field, tile.Evidence)),
            ColourRamp.Field,
            "loss field, dB/m",
            sorted => (0, RoundUp(Math.Max(sorted[(int)(0.98 * sorted.Length)], 0.01)))
        );

    /// <summary>The path loss from one transmitter; null if it is known nowhere.</summary>
    public static MapLayer? OfPathLoss(Dictionary<TileKey, float[]> lossDb) =>
        Of(
            lossDb.ToDictionary(tile => tile.Key, tile => new Bands(tile.Value)),
            ColourRamp.Coverage,
            "path loss, dB",
            sorted =>
                (
                    5 * Math.Floor(sorted[(int)(0.002 * sorted.Length)] / 5),
                    5 * Math.Floor(sorted[(int)(0.99 * sorted.Length)] / 5) + 5
                )
        );

    /// <summary>The mean over a rectangle of <see cref="Area"/>.</summary>
    public LayerSample Sample(double left, double top, double width, double height)
    {
        // More samples give a smoother picture of a large map, and take longer to draw.
        const int MostSamplesAcross = 8;
        int across = (int)Math.Min(Math.Ceiling(width), MostSamplesAcross);
        int down = (int)Math.Min(Math.Ceiling(height), MostSamplesAcross);
        double sum = 0;
        double measuredSum = 0;
        int count = 0;
        for (int i = 0; i < across * down; i++)
        {
            double x = left + (i % across + 0.5) * width / across;
            double y = top + (i / across + 0.5) * height / down;
            (float value, float measured) = At(x, y);
            if (!float.IsNaN(value))
            {
                sum += value;
                measuredSum += measured;
                count++;
            }
        }

        return new LayerSample((sum / count - Least) / (Most - Least), measuredSum / Math.Max(count, 1));
    }

    private static MapLayer? Of(
        Dictionary<TileKey, Bands> tiles,
        ColourRamp ramp,
        string caption,
        Func<float[], (double, double)> chooseRange
    )
    {
        tiles = tiles.Where(tile => !tile.Value.Values.All(float.IsNaN)).ToDictionary();
        if (!tiles.Values.Any(bands => bands.MeasuredPixels().Any()))
        {
            return null;
        }

        var area = TileArea.Around(tiles.Keys);
        int left = int.MaxValue;
        int top = int.MaxValue;
        int right = 0;
        int bottom = 0;
        List<float> known = [];
        foreach ((TileKey key, Bands bands) in tiles)
        {
            (int cornerX, int cornerY) = area.PixelOf(key);
            foreach (int at in bands.MeasuredPixels())
            {
                int x = cornerX + at % TileKey.Size;
                int y = cornerY + at / TileKey.Size;
                left = Math.Min(left, x);
                top = Math.Min(top, y);
                right = Math.Max(right, x + 1);
                bottom = Math.Max(bottom, y + 1);
                known.Add(bands.Values[at]);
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

    private (float Value, float Measured) At(double x, double y)
    {
        if (x < 0 || y < 0 || !_tiles.TryGetValue(Area.KeyAt((int)x, (int)y), out Bands? bands))
        {
            return (float.NaN, 0);
        }

        int at = (int)y % TileKey.Size * TileKey.Size + (int)x % TileKey.Size;
        return (bands.Values[at], bands.MeasuredAt(at));
    }

    /// <summary>One tile's values, NaN where it has none, and how many links cross each if that is known.</summary>
    private sealed record Bands(float[] Values, float[]? Links = null)
    {
        public float MeasuredAt(int at) =>
            float.IsNaN(Values[at]) ? 0 : Math.Clamp((Links?[at] ?? EnoughLinks) / EnoughLinks, 0, 1);

        public IEnumerable<int> MeasuredPixels() => Enumerable.Range(0, Tile.Pixels).Where(at => MeasuredAt(at) > 0);
    }
}
