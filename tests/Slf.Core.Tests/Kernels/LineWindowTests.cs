using CsCheck;
using Slf.Core.Kernels;

namespace Slf.Core.Tests.Kernels;

public class LineWindowTests
{
    private const int Width = 48;
    private const int Height = 40;
    private const int Stride = 53;

    /// <summary>Ends anywhere, and on the pixel borders and centres where rounding decides.</summary>
    private static readonly Gen<(float X, float Y)> Point = Gen.Select(Along(Width), Along(Height));

    private static readonly float[] Field = Seeded.Floats(new Random(1), Stride * Height, 0, 2);

    [Fact]
    public void The_integral_and_its_transpose_match_the_scalar_twin() =>
        Gen.Select(Point, Point)
            .Check(
                (a, b) =>
                {
                    double[] weights = ScalarWeights(a.X, a.Y, b.X, b.Y);
                    var window = new LineWindow(Width, Height, Stride);
                    window.Trace(a.X, a.Y, b.X, b.Y);
                    Assert.Equal(
                        weights.Zip(Field, (weight, value) => weight * value).Sum(),
                        window.Integrate(Field),
                        1e-3
                    );

                    float[] spread = [.. Field];
                    window.Spread(spread, 3);
                    Assert.True(
                        spread
                            .Index()
                            .All(pixel => Math.Abs(Field[pixel.Index] + 3 * weights[pixel.Index] - pixel.Item) < 1e-3)
                    );
                }
            );

    [Fact]
    public void The_weights_add_up_to_the_length_whichever_end_sends() =>
        Gen.Select(Point, Point)
            .Check(
                (a, b) =>
                {
                    var window = new LineWindow(Width, Height, Stride);
                    window.Trace(a.X, a.Y, b.X, b.Y);
                    float forwards = window.Integrate(Field);
                    Assert.Equal(float.Hypot(a.X - b.X, a.Y - b.Y), window.Integrate([.. Field.Select(_ => 1f)]), 1e-3);
                    window.Trace(b.X, b.Y, a.X, a.Y);
                    Assert.Equal(forwards, window.Integrate(Field), 1e-4);
                }
            );

    [Theory]
    [InlineData(3.9f, 10)]
    [InlineData(10, Height - 4)]
    [InlineData(float.NaN, 10)]
    public void A_link_that_could_read_outside_the_raster_is_refused(float x, float y) =>
        Assert.Throws<ArgumentException>(() => new LineWindow(Width, Height, Stride).Trace(10, 10, x, y));

    private static Gen<float> Along(int size) =>
        Gen.OneOf(
            Gen.Int[4000, size * 1000 - 4001].Select(i => i / 1000f),
            Gen.Int[8, 2 * size - 9].Select(i => i / 2f)
        );

    private static double[] ScalarWeights(double x0, double y0, double x1, double y1)
    {
        bool steep = MathF.Abs((float)y1 - (float)y0) > MathF.Abs((float)x1 - (float)x0);
        (x0, y0, x1, y1) = steep ? (y0, x0, y1, x1) : (x0, y0, x1, y1);
        (x0, y0, x1, y1) = x0 > x1 ? (x1, y1, x0, y0) : (x0, y0, x1, y1);
        double slope = x1 > x0 ? (y1 - y0) / (x1 - x0) : 0;
        double[] weights = new double[Stride * Height];
        for (int column = (int)x0; column <= (int)x1; column++)
        {
            double from = Math.Max(column, x0);
            double to = Math.Min(column + 1, x1);
            double y = y0 + slope * ((from + to) / 2 - x0) - 0.5;
            foreach (int row in new[] { (int)y, (int)y + 1 })
            {
                weights[steep ? column * Stride + row : row * Stride + column] +=
                    (to - from) * double.Hypot(1, slope) * (1 - Math.Abs(y - row));
            }
        }

        return weights;
    }
}
