using Slf.Core.Geometry;
using Slf.Core.Learning.Street.Model;

namespace Slf.Core.Tests.Street;

public class LinkReachTests
{
    private static readonly PixelGrid Grid = new(17, 0, 0, TileColumns: 5, TileRows: 3, PixelMetres: 4);

    [Fact]
    public void Runs_hold_every_pixel_that_a_link_crosses_and_none_of_an_untouched_tile()
    {
        for (int seed = 0; seed < 100; seed++)
        {
            var random = new Random(seed);
            bool[] touched = new bool[Grid.TileColumns * Grid.TileRows];
            var reach = new LinkReach(Grid, touched);
            Link[] links = [.. Enumerable.Range(0, seed % 4).Select(_ => AnyLink(random))];
            Array.ForEach(links, link => reach.Add(link));

            bool[] stepped = new bool[Grid.Width * Grid.Height];
            for (int y = -1; y <= Grid.Height; y++)
            {
                for (int x = 0; reach.FindRun(y, ref x, out int length); x += length)
                {
                    int firstTile = y / TileKey.Size * Grid.TileColumns;
                    int lastTile = firstTile + (x + length - 1) / TileKey.Size;
                    Assert.DoesNotContain(false, touched[(firstTile + x / TileKey.Size)..(lastTile + 1)]);
                    Assert.Equal(0, length % 16);
                    stepped.AsSpan(y * Grid.Width + x, length).Fill(true);
                }
            }

            Assert.Equal(links.Length > 0, stepped.Contains(true));
            Assert.All(links.SelectMany(PixelsAlong), pixel => Assert.True(stepped[pixel]));
        }
    }

    private static Link AnyLink(Random random)
    {
        float[] xs = Seeded.Floats(random, 2, 5, Grid.Width - 5);
        float[] ys = Seeded.Floats(random, 2, 5, Grid.Height - 5);
        return new Link(xs[0], ys[0], xs[1], ys[1]);
    }

    /// <summary>The pixels under the link, and their neighbours on each side.</summary>
    private static IEnumerable<int> PixelsAlong(Link link) =>
        from step in Enumerable.Range(0, 101)
        let x = (int)float.Lerp(link.TxX, link.RxX, step / 100f)
        let y = (int)float.Lerp(link.TxY, link.RxY, step / 100f)
        from offset in (int[])[0, -1, 1, -Grid.Width, Grid.Width]
        select y * Grid.Width + x + offset;
}
