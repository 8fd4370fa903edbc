namespace Slf.Core.Geometry;

/// <summary>
/// A rectangle of XYZ tiles, addressed as one raster whose pixel (0, 0) is its north-west corner.
/// <paramref name="PixelMetres"/> is the ground size of a pixel at the site's centre, and holds for the whole grid.
/// </summary>
internal sealed record PixelGrid(
    int Zoom,
    int FirstTileX,
    int FirstTileY,
    int TileColumns,
    int TileRows,
    double PixelMetres
)
{
    /// <summary>A finer pixel shows more detail, but takes more memory and more reports to learn.</summary>
    public const double DefaultPixelMetres = 4;

    /// <summary>Keeps the manifest of a full grid under 64 KB, and a pixel position within 11 bits.</summary>
    public const int MaxTilesAcross = 24;

    /// <summary>Pixels kept free round the site, so that no window of a link inside it leaves the grid.</summary>
    public const int MarginPixels = 8;

    private const int MinZoom = 8;

    public int Width => TileColumns * TileKey.Size;

    public int Height => TileRows * TileKey.Size;

    public bool IsValid =>
        new TileKey(Zoom, FirstTileX, FirstTileY).IsValid
        && Zoom >= MinZoom
        && TileColumns is >= 1 and <= MaxTilesAcross
        && TileRows is >= 1 and <= MaxTilesAcross
        && FirstTileY + TileRows <= 1 << Zoom
        && PixelMetres is > 0 and < 10_000;

    /// <summary>The tiles round a site, at the zoom whose pixel is nearest (by ratio) to the wanted size.</summary>
    /// <exception cref="MapSizeException">The site needs too many tiles at this pixel size.</exception>
    public static PixelGrid Covering(Site site, double wantedPixelMetres)
    {
        PixelGrid grid = AtZoom(site, NearestZoom(site, wantedPixelMetres));
        if (!grid.IsValid)
        {
            throw new MapSizeException(
                $"a site of {site.RadiusMetres:0} m radius needs more than "
                    + $"{MaxTilesAcross} x {MaxTilesAcross} tiles at a pixel of {grid.PixelMetres:0.##} m; "
                    + $"use a pixel of {FinestPixelMetres(site):0.##} m or more, or a smaller site"
            );
        }

        return grid;
    }

    /// <summary>The smallest pixel at which the site still fits the limit on tiles.</summary>
    public static double FinestPixelMetres(Site site)
    {
        int zoom = TileKey.MaxZoom;
        while (zoom > MinZoom && !AtZoom(site, zoom).IsValid)
        {
            zoom--;
        }

        return PixelMetresAt(site, zoom);
    }

    /// <summary>True if this is the grid that <see cref="Covering"/> makes for the site at this zoom.</summary>
    public bool Covers(Site site)
    {
        PixelGrid wanted = AtZoom(site, Zoom);
        return this == wanted with { PixelMetres = PixelMetres }
            && Math.Abs(PixelMetres / wanted.PixelMetres - 1) < 1e-4;
    }

    public (double X, double Y) ToPixel(GeoPoint point)
    {
        (double x, double y) = WebMercator.Project(point);
        double tiles = 1 << Zoom;
        double column = x * tiles - FirstTileX;

        // A grid may reach across the 180th meridian.
        column -= tiles * Math.Round(column / tiles);
        return (column * TileKey.Size, (y * tiles - FirstTileY) * TileKey.Size);
    }

    public GeoPoint ToGeo(double x, double y) =>
        WebMercator.Unproject(
            (FirstTileX + x / TileKey.Size) / (1 << Zoom),
            (FirstTileY + y / TileKey.Size) / (1 << Zoom)
        );

    public Link ToLink(GeoPoint tx, GeoPoint rx)
    {
        (double txX, double txY) = ToPixel(tx);
        (double rxX, double rxY) = ToPixel(rx);
        return new Link((float)txX, (float)txY, (float)rxX, (float)rxY);
    }

    public TileKey KeyAt(int column, int row) => new(Zoom, (FirstTileX + column) & ((1 << Zoom) - 1), FirstTileY + row);

    /// <summary>The tile's place in the grid, row by row, or -1 if it lies outside.</summary>
    public int IndexOf(TileKey key)
    {
        int column = (key.X - FirstTileX) & ((1 << Zoom) - 1);
        int row = key.Y - FirstTileY;
        bool isInside = key.IsValid && key.Z == Zoom && column < TileColumns && (uint)row < TileRows;
        return isInside ? row * TileColumns + column : -1;
    }

    private static double PixelMetresAt(Site site, int zoom) =>
        WebMercator.WorldMetres * GeoPoint.CosDegrees(site.Centre.Latitude) / TileKey.Size / (1 << zoom);

    private static int NearestZoom(Site site, double pixelMetres) =>
        (int)Math.Clamp(Math.Round(Math.Log2(PixelMetresAt(site, 0) / pixelMetres)), MinZoom, TileKey.MaxZoom);

    private static PixelGrid AtZoom(Site site, int zoom)
    {
        double pixelMetres = PixelMetresAt(site, zoom);
        double tiles = 1 << zoom;
        double margin = (double)MarginPixels / TileKey.Size;
        double x = WebMercator.Project(site.Centre).X * tiles;

        // Mercator stretches towards the poles, so the disc is a little wider than its radius says at the centre.
        double polewards = Math.Abs(
            site.Centre.Offset(0, Math.CopySign(site.RadiusMetres, site.Centre.Latitude)).Latitude
        );
        double stretch = GeoPoint.CosDegrees(site.Centre.Latitude) / GeoPoint.CosDegrees(polewards);
        double half = site.RadiusMetres * stretch / pixelMetres / TileKey.Size + margin;
        int left = (int)Math.Floor(x - half);
        int right = (int)Math.Floor(x + half);
        int top = (int)Math.Floor(WebMercator.Project(site.Centre.Offset(0, site.RadiusMetres)).Y * tiles - margin);
        int bottom = (int)Math.Floor(WebMercator.Project(site.Centre.Offset(0, -site.RadiusMetres)).Y * tiles + margin);
        return new PixelGrid(zoom, left & ((1 << zoom) - 1), top, right - left + 1, bottom - top + 1, pixelMetres);
    }
}
