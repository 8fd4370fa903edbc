using System.Text.Json.Nodes;
using Slf.Core.Fleet;
using Slf.Core.Geometry;
using Slf.Core.Maps;

namespace Slf.Core.Tests.Fleet;

public sealed class FleetMapTests
{
    private static readonly GeoPoint Centre = new(48.1372, 11.5754);

    [Fact]
    public void A_link_goes_to_the_unit_with_most_evidence_among_those_that_hold_it()
    {
        var fleet = new FleetMap(
            new Dictionary<string, LossMap>
            {
                ["west"] = Flat(Centre.Offset(-100, 0), 1, links: 5),
                ["east"] = Flat(Centre.Offset(100, 0), 2, links: 50),
            }
        );
        (string, double, bool) Ask(double fromEast, double toEast) =>
            fleet.Predict(Centre.Offset(fromEast, 0), Centre.Offset(toEast, 0)) is var answer
                ? (
                    fleet.UnitFor(Centre.Offset(fromEast, 0), Centre.Offset(toEast, 0)),
                    answer.OnMap ? answer.LossDb : 0,
                    answer.OnMap
                )
                : default;
        Assert.Equal(("east", 2, true), Ask(-50, 50));
        Assert.Equal(("west", 1, true), Ask(-200, 50));
        Assert.Equal(("west", 0, false), Ask(-900, -800));
    }

    [Fact]
    public void A_coarse_map_does_not_win_by_its_wider_pixels() =>
        Assert.Equal(
            "fine",
            new FleetMap(
                new Dictionary<string, LossMap>
                {
                    ["coarse"] = Flat(Centre, 1, links: 30, pixelMetres: 13),
                    ["fine"] = Flat(Centre, 2, links: 10),
                }
            ).UnitFor(Centre, Centre.Offset(50, 0))
        );

    [Theory]
    [InlineData(3, 30)]
    [InlineData(13, 120)]
    public void Overlaps_are_blended_by_evidence_at_any_zoom(double pixelMetres, float links)
    {
        LossMap first = Flat(Centre, 1, links: 10);
        LossMap second = Flat(Centre, 5, links, pixelMetres);
        Tile blended = Mosaic.Blend([first, second], first.Grid.Zoom)[first.Tiles.All[first.Tiles.All.Count / 2].Key];
        Assert.All(blended.Field, field => Assert.Equal(4, field, 1e-3));
        Assert.All(blended.Evidence, sum => Assert.Equal(40, sum, 1e-3));
    }

    [Fact]
    public void A_pixel_keeps_its_place_on_the_ground_in_a_coarser_mosaic_across_the_180th_meridian()
    {
        LossMap map = Flat(new GeoPoint(-16.8, 180), 0, links: 1);
        var spot = new GeoPoint(-16.8003, -179.9995);
        (double x, double y) = map.Grid.ToPixel(spot);
        map.Tiles.Find(map.Grid.KeyAt((int)x / 64, (int)y / 64))!.Field[(int)y % 64 * 64 + (int)x % 64] = 4;
        Dictionary<TileKey, Tile> tiles = Mosaic.Blend([map], map.Grid.Zoom - 1);
        var area = TileArea.Around(tiles.Keys);
        float[] field = area.Join(tiles.Select(tile => (tile.Key, tile.Value.Field)));
        (x, y) = area.ToPixel(spot);
        Assert.InRange(area.Columns, 2, 3);
        Assert.Equal(1, field[(int)y * area.Width + (int)x], 1e-3);
        Assert.Equal(1, field.Sum(), 1e-3);
    }

    /// <summary>
    /// A map of 200 m radius that is the same everywhere, and that answers every link with its field.
    /// </summary>
    private static LossMap Flat(GeoPoint centre, float field, float links, double pixelMetres = 3)
    {
        var site = new Site(centre, 200);
        var grid = PixelGrid.Covering(site, pixelMetres);
        Tile[] tiles =
        [
            .. Enumerable
                .Range(0, grid.TileColumns * grid.TileRows)
                .Select(at => new Tile(grid.KeyAt(at % grid.TileColumns, at / grid.TileColumns))),
        ];
        foreach (Tile tile in tiles)
        {
            Array.Fill(tile.Field, field);
            Array.Fill(tile.Evidence, links);
        }

        return new LossMap(site, new TileRaster(grid, tiles), new FieldAtSender(), DistanceLaw.Prior);
    }

    private sealed class FieldAtSender : LinkFormula
    {
        public override string Learner => "flat";

        public override Prediction Predict(TileRaster tiles, Link link) =>
            new(tiles.Field((int)link.TxX, (int)link.TxY), 3, OnMap: true);

        public override JsonObject ToJson() => [];
    }
}
