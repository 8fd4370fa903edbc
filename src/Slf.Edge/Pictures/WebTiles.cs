using System.Text;
using System.Text.Json.Nodes;
using Slf.Core.Fleet;
using Slf.Core.Geometry;

namespace Slf.Edge.Pictures;

/// <summary>
/// A layer as the coloured 256-pixel XYZ tiles that web maps take, clear where no link has crossed, and their
/// TileJSON.
/// </summary>
internal static class WebTiles
{
    public const string IndexName = "tiles.json";

    private const int Side = 256;

    /// <summary>At the lowest zoom a default site is a few dozen pixels wide.</summary>
    private const int ZoomLevels = 6;

    /// <summary>Each file's path within the folder, and its bytes. The index comes last.</summary>
    public static IEnumerable<(string Path, byte[] Bytes)> Files(MapLayer layer)
    {
        int maxZoom = layer.Area.Corner.Z;
        int minZoom = Math.Max(maxZoom - ZoomLevels + 1, 0);
        IEnumerable<TileKey> keys = Enumerable
            .Range(minZoom, maxZoom - minZoom + 1)
            .SelectMany(zoom => layer.Keys.SelectMany(key => Mosaic.KeysAt(key, zoom)))
            .Distinct();
        return keys.Select(key => ($"{key}.png", Draw(layer, key))).Append((IndexName, Index(layer, minZoom, maxZoom)));
    }

    private static byte[] Draw(MapLayer layer, TileKey key)
    {
        TileKey corner = layer.Area.Corner;
        int across = 1 << (corner.Z - key.Z);

        // West of the corner lie either tiles that overlap it or, beyond the 180th meridian, those east of it.
        int column = key.X * across - corner.X;
        column += column + across <= 0 ? 1 << corner.Z : 0;
        double left = (double)column * TileKey.Size;
        double top = (double)(key.Y * across - corner.Y) * TileKey.Size;
        double step = (double)across * TileKey.Size / Side;
        var canvas = new Canvas(Side, Side);
        for (int at = 0; at < Side * Side; at++)
        {
            (int y, int x) = Math.DivRem(at, Side);
            LayerSample sample = layer.Sample(left + x * step, top + y * step, step, step);
            if (!sample.IsOnlyAssumed)
            {
                canvas.Set(x, y, sample.ColourOn(layer.Ramp));
            }
        }

        return canvas.ToPng();
    }

    private static byte[] Index(MapLayer layer, int minZoom, int maxZoom)
    {
        System.Drawing.Rectangle known = layer.Known;
        GeoPoint southWest = layer.Area.ToGeo(known.Left, known.Bottom);
        GeoPoint northEast = layer.Area.ToGeo(known.Right, known.Top);
        GeoPoint middle = layer.Area.ToGeo(known.Left + known.Width / 2.0, known.Top + known.Height / 2.0);
        return Encoding.UTF8.GetBytes(
            new JsonObject
            {
                ["tilejson"] = "3.0.0",
                ["name"] = "slf-edge",
                ["description"] =
                    $"{layer.Caption}: {layer.Least} is {layer.Ramp.At(0)} and {layer.Most} is {layer.Ramp.At(1)}",
                ["scheme"] = "xyz",
                ["tiles"] = new JsonArray("{z}/{x}/{y}.png"),
                ["minzoom"] = minZoom,
                ["maxzoom"] = maxZoom,
                ["bounds"] = new JsonArray(
                    southWest.Longitude,
                    southWest.Latitude,
                    northEast.Longitude,
                    northEast.Latitude
                ),
                ["center"] = new JsonArray(middle.Longitude, middle.Latitude, Math.Max(maxZoom - 1, minZoom)),
            }.ToJsonString()
        );
    }
}
