using Slf.Core.Geometry;
using Slf.Core.Maps;
using Slf.Edge.Pictures;

namespace Slf.Edge.Tests.Pictures;

public class MapLayerTests
{
    [Fact]
    public void Streets_and_blocks_show_in_colour_where_they_were_measured_and_in_grey_where_they_are_assumed()
    {
        // The first row has a measured street and block, and then an assumed street and block.
        var tile = new Tile(new TileKey(17, 100, 100));
        ((float[])[0, 1, 0, 1]).CopyTo(tile.Field, 0);
        ((float[])[50, 50]).CopyTo(tile.Evidence, 0);
        MapLayer layer = MapLayer.OfField([tile])!;
        Rgb ColourAt(int x) => layer.Sample(x, 0, 1, 1).ColourOn(layer.Ramp);

        Assert.Equal([ColourRamp.Field.At(0), ColourRamp.Field.At(1)], [ColourAt(0), ColourAt(1)]);
        Assert.All([ColourAt(2), ColourAt(3)], grey => Assert.InRange(grey.B - grey.R, 0, 8));
        Assert.InRange(ColourAt(3).G - ColourAt(2).G, 100, 255);
        Assert.Equal(Rgb.Grey, ColourAt(TileKey.Size));
    }

    [Fact]
    public void A_map_that_is_all_prior_has_no_picture()
    {
        var tile = new Tile(new TileKey(17, 100, 100));
        Array.Fill(tile.Field, 1);
        Assert.Null(MapLayer.OfField([tile]));
    }
}
