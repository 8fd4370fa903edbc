using System.Numerics;
using Slf.Core.Geometry;

namespace Slf.Core.Learning.Street.Model;

/// <summary>What the user's footprints and roads say of each pixel.</summary>
internal sealed class PlanRaster
{
    /// <summary>A pixel's cover is sampled on so many lines. A street may be only three pixels wide.</summary>
    private const int LinesPerPixel = 4;

    /// <summary>
    /// Ground between footprints holds trees, walls and buildings that the plan lacks: this share of what unmapped
    /// ground holds. More allows for a worse plan, but dims every street that nobody was heard on.
    /// </summary>
    private const float GapShare = 0.08f;

    /// <summary>Ground this far from every footprint may lie beyond the plan's edge, and counts as unmapped.</summary>
    private const float MappedMetres = 80;

    /// <summary>Ground this near a road's centre line is open.</summary>
    private const float RoadMetres = 5;

    private readonly int _width;
    private readonly int _height;

    /// <summary>In 1/255.</summary>
    private readonly byte[] _cover;
    private readonly byte[] _ground;

    private PlanRaster(PixelGrid grid)
    {
        _width = grid.Width;
        _height = grid.Height;
        _cover = new byte[_width * _height];
        _ground = new byte[_width * _height];
    }

    /// <summary>Null if the plan says nothing of the grid.</summary>
    public static PlanRaster? Draw(SitePlan plan, PixelGrid grid)
    {
        var raster = new PlanRaster(grid);
        foreach (GeoPoint[][] rings in plan.Buildings)
        {
            raster.Fill([.. rings.Select(ToPixels)]);
        }

        raster.MarkMapped((float)(MappedMetres / grid.PixelMetres));
        foreach (Vector2[] road in plan.Roads.Select(ToPixels))
        {
            for (int corner = 1; corner < road.Length; corner++)
            {
                raster.Clear(road[corner - 1], road[corner], (float)(RoadMetres / grid.PixelMetres));
            }
        }

        return raster._ground.AsSpan().ContainsAnyExcept(byte.MaxValue) ? raster : null;

        Vector2[] ToPixels(GeoPoint[] line) =>
            [.. line.Select(grid.ToPixel).Select(place => new Vector2((float)place.X, (float)place.Y))];
    }

    public static PlanRaster Load(StateReader reader, PixelGrid grid)
    {
        var raster = new PlanRaster(grid);
        reader.ReadAll<byte>(raster._cover);
        reader.ReadAll<byte>(raster._ground);
        return raster;
    }

    /// <summary>The share of a pixel that footprints cover.</summary>
    public float CoverAt(int x, int y) => _cover[y * _width + x] * (1 / 255f);

    /// <summary>How built-up the rest of a pixel is, as a share of unmapped ground.</summary>
    public float GroundAt(int x, int y) => _ground[y * _width + x] * (1 / 255f);

    public bool IsSameAs(PlanRaster? other) =>
        other is not null && _cover.SequenceEqual(other._cover) && _ground.SequenceEqual(other._ground);

    public bool SaysAnythingOf(int tileColumn, int tileRow)
    {
        for (int y = tileRow * TileKey.Size; y < (tileRow + 1) * TileKey.Size; y++)
        {
            if (_ground.AsSpan(y * _width + tileColumn * TileKey.Size, TileKey.Size).ContainsAnyExcept(byte.MaxValue))
            {
                return true;
            }
        }

        return false;
    }

    public void Save(BinaryWriter writer)
    {
        writer.Write(_cover);
        writer.Write(_ground);
    }

    /// <summary>Adds one footprint by the even-odd rule, which leaves its courtyards open.</summary>
    private void Fill(Vector2[][] rings)
    {
        Vector2[] corners = [.. rings.SelectMany(ring => ring)];
        if (corners.Length == 0)
        {
            return;
        }

        int firstLine = (int)Math.Clamp(corners.Min(corner => corner.Y), 0, _height) * LinesPerPixel;
        int endLine = (int)Math.Clamp(corners.Max(corner => corner.Y) + 1, 0, _height) * LinesPerPixel;
        List<float> crossings = [];
        for (int line = firstLine; line < endLine; line++)
        {
            float y = (line + 0.5f) / LinesPerPixel;
            crossings.Clear();
            foreach (Vector2[] ring in rings)
            {
                for (int corner = 0; corner < ring.Length; corner++)
                {
                    Vector2 from = ring[corner];
                    Vector2 to = ring[(corner + 1) % ring.Length];
                    if (from.Y <= y != to.Y <= y)
                    {
                        crossings.Add(Math.Clamp(float.Lerp(from.X, to.X, (y - from.Y) / (to.Y - from.Y)), 0, _width));
                    }
                }
            }

            crossings.Sort();
            for (int pair = 0; pair + 1 < crossings.Count; pair += 2)
            {
                FillLine(line / LinesPerPixel, crossings[pair], crossings[pair + 1]);
            }
        }
    }

    private void FillLine(int row, float fromX, float toX)
    {
        for (int x = (int)fromX; x < toX; x++)
        {
            float share = (Math.Min(x + 1, toX) - Math.Max(x, fromX)) / LinesPerPixel;
            ref byte cover = ref _cover[row * _width + x];
            cover = (byte)Math.Min(cover + 256 * share, byte.MaxValue);
        }
    }

    /// <summary>
    /// Sets the ground within a square round each covered pixel, first along rows and then down columns.
    /// </summary>
    private void MarkMapped(float reachPixels)
    {
        const byte NearInRow = 1;
        int reach = (int)reachPixels + 1;
        byte[] near = new byte[_cover.Length];
        for (int at = 0; at < _cover.Length; at++)
        {
            int x = at % _width;
            int left = Math.Max(x - reach, 0);
            int count = Math.Min(x + reach + 1, _width) - left;
            near[at] = _cover.AsSpan(at - x + left, count).ContainsAnyExcept((byte)0) ? NearInRow : (byte)0;
        }

        Array.Fill(_ground, byte.MaxValue);
        for (int at = near.AsSpan().IndexOf(NearInRow); at >= 0 && at < near.Length; at++)
        {
            int y = at / _width;
            for (int row = Math.Max(y - reach, 0); near[at] != 0 && row <= Math.Min(y + reach, _height - 1); row++)
            {
                _ground[at + (row - y) * _width] = (byte)(GapShare * 255);
            }
        }
    }

    /// <summary>Opens the ground along one leg of a road. A footprint over it stays.</summary>
    private void Clear(Vector2 from, Vector2 to, float reachPixels)
    {
        var size = new Vector2(_width, _height);
        Vector2 least = Vector2.Clamp(Vector2.Min(from, to) - new Vector2(reachPixels + 1), Vector2.Zero, size);
        Vector2 most = Vector2.Clamp(Vector2.Max(from, to) + new Vector2(reachPixels + 1), Vector2.Zero, size);
        var leg = new Link(from.X, from.Y, to.X, to.Y);
        for (int y = (int)least.Y; y < (int)most.Y; y++)
        {
            for (int x = (int)least.X; x < (int)most.X; x++)
            {
                float gapPixels = MathF.Sqrt(Maps.Blockage.SquaredDistance(leg, x + 0.5f, y + 0.5f));
                ref byte ground = ref _ground[y * _width + x];
                ground = (byte)Math.Min(ground, 255 * Math.Clamp(gapPixels - reachPixels + 0.5f, 0, 1));
            }
        }
    }
}
