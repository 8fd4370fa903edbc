using System.Runtime.Intrinsics;
using Slf.Core.Geometry;
using Slf.Core.Kernels;
using Slf.Core.Learning.Paper;
using Slf.Core.Learning.Paper.Algebra;
using Slf.Core.Learning.Paper.Solver;
using Slf.Core.Maps;

namespace Slf.Core.Tests.Paper;

/// <summary>Each fast routine of the paper learner against the plain loop that it stands for.</summary>
public class PaperKernelTests
{
    private const int Side = BlockKernels.Side;

    [Fact]
    public void A_block_multiplies_both_ways() =>
        ForAll(random =>
        {
            float[] block = Values(random, Side * Side);
            float[] left = Values(random, Side);
            float[] right = Values(random, Side);
            float[] before = Values(random, Side);
            float[] mirrored = [.. before];
            Vector128<float>[] rowSums = [.. before.Select(Vector128.CreateScalar)];
            BlockKernels.MultiplyBothWays(block, left, right, rowSums, mirrored);
            Near(
                Each(Side, i => before[i] + Sum(Side, j => block[i * Side + j] * right[j])),
                [.. rowSums.Select(Vector128.Sum)]
            );
            Near(Each(Side, j => before[j] + Sum(Side, i => block[i * Side + j] * left[i])), mirrored);
        });

    [Fact]
    public void A_long_sum_takes_every_entry_of_any_length() =>
        ForAll(random =>
        {
            int length = random.Next(70);
            float[] x = Values(random, length);
            float[] y = Values(random, length);
            Near(
                [
                    Sum(length, i => x[i] * y[i]),
                    Math.Sqrt(Sum(length, i => x[i] * x[i])),
                    Sum(length, i => Math.Pow(x[i] - y[i], 2)),
                ],
                [LongSums.Dot(x, y), LongSums.Norm(x), LongSums.SquaredDistance(x, y)]
            );
        });

    [Fact]
    public void A_block_takes_two_outer_products() =>
        ForAll(random =>
        {
            float[] before = Values(random, Side * Side);
            float[] block = [.. before];
            float[] u = Values(random, Side);
            float[] x = Values(random, Side);
            float[] v = Values(random, Side);
            float[] y = Values(random, Side);
            BlockKernels.AddTwoProducts(block, u, x, v, y);
            Near(
                Each(Side * Side, at => before[at] + u[at / Side] * x[at % Side] + v[at / Side] * y[at % Side]),
                block
            );
        });

    [Fact]
    public void A_row_of_a_block_takes_a_scaled_vector() =>
        ForAll(random =>
        {
            float[] before = Values(random, Side);
            float[] row = [.. before];
            float[] x = Values(random, Side);
            BlockKernels.AddToRow(row, -0.7f, x);
            Near(Each(Side, i => before[i] - 0.7 * x[i]), row);
        });

    [Fact]
    public void The_symmetric_matrix_is_the_sum_of_its_outer_products_at_every_size() =>
        ForAll(random =>
        {
            int size = random.Next(1, 70);
            int padded = SymmetricMatrix.Padded(size);
            float[] Sparse()
            {
                int from = random.Next(size);
                int to = random.Next(from, size);
                return
                [
                    .. Values(random, padded)
                        .Select((value, i) => i >= from && i <= to && random.Next(4) > 0 ? value : 0),
                ];
            }

            float[][] dense = [.. Enumerable.Range(0, random.Next(6)).Select(_ => Sparse())];
            float[] single = Sparse();
            float[] x = Sparse();
            float[] product = Values(random, padded);
            var matrix = new SymmetricMatrix(size);
            matrix.AddProducts([.. dense.SelectMany(row => row)], [.. dense.SelectMany(row => row)]);
            matrix.AddOuter(
                [.. Enumerable.Range(0, size).Where(i => single[i] != 0)],
                [.. single.Where(value => value != 0)],
                1
            );
            var known = new KnownProducts(matrix, padded);
            for (int round = 0; round < 20; round++)
            {
                x = [.. x.Zip(Sparse(), (value, change) => value + change * MathF.Pow(0.1f, round % 8))];
                (float[] Row, double Dot)[] terms =
                [
                    .. dense.Append(single).Select(row => (row, Sum(size, j => row[j] * x[j]))),
                ];
                double[] expected = Each(padded, i => terms.Sum(term => term.Row[i] * term.Dot));
                matrix.Multiply(x, product);
                Near(expected, product);
                known.Multiply(x, product);

                // An iterate is taken from the span if it lies within 1e-4 of its length, and the trace bounds ‖Ā‖.
                double trace = terms.Sum(term => Sum(size, j => term.Row[j] * term.Row[j]));
                double mostError = 1e-4 * trace * Math.Sqrt(Sum(size, j => x[j] * x[j]));
                Assert.All(expected.Zip(product), pair => Assert.Equal(pair.First, pair.Second, mostError + 1e-9));
            }
        });

    [Fact]
    public void The_kernel_is_applied_as_if_formed_at_any_width_with_ties_and_near_ties() =>
        ForAll(random =>
        {
            double sigma = Math.Pow(10, 8 * random.NextDouble() - 5);
            double Length() =>
                20 + random.Next(4) * 7.5 + (random.Next(2) == 0 ? 0 : 4 * Math.Min(sigma, 10) * random.NextDouble());
            var rows = new SparseRows();
            double[] directs = Each(random.Next(1, 6), _ => Length());
            List<(double Direct, double Detour)> phi = [];
            foreach (double direct in directs)
            {
                for (int entries = random.Next(1, 12); entries > 0; entries--)
                {
                    rows.Append(0, 0);
                    phi.Add((direct, Length()));
                }

                rows.EndRow();
            }

            float[] x = Values(random, phi.Count);
            float[] product = new float[phi.Count];
            var kernel = new RbfKernel(sigma);
            kernel.Prepare(rows, directs, [.. phi.Select(point => point.Detour)]);
            kernel.Apply(x, product);
            Near(
                Each(x.Length, q =>
                    Sum(x.Length, p =>
                        x[p]
                        * Math.Exp(
                            -Math.Pow(
                                double.Hypot(phi[q].Direct - phi[p].Direct, phi[q].Detour - phi[p].Detour) / sigma,
                                2
                            ) / 2
                        )
                    )
                ),
                product
            );
        });

    [Fact]
    public void The_search_of_an_ellipse_finds_what_a_test_of_every_pixel_finds() =>
        ForAll(random =>
        {
            var pixels = new PixelSet(19, 13, 3, (x, y) => (x + y) % 7 != 0);
            var link = new Link(
                19 * random.NextSingle(),
                13 * random.NextSingle(),
                19 * random.NextSingle(),
                13 * random.NextSingle()
            );
            link = random.Next(10) == 0 ? link with { RxX = link.TxX, RxY = link.TxY } : link;
            double extraMetres = 10 * Math.Pow(random.NextDouble(), 3);
            List<int> found = [];
            pixels.FindInEllipse(link, extraMetres, found);
            Assert.Equal(
                Enumerable
                    .Range(0, pixels.Count)
                    .Where(pixel => pixels.DetourMetres(link, pixel) <= pixels.DirectMetres(link) + extraMetres),
                found
            );
        });

    [Fact]
    public void A_row_by_area_is_never_empty_and_an_ellipse_weighs_about_its_length() =>
        ForAll(random =>
        {
            var pixels = new PixelSet(40, 40, 4);
            float Place() => 2 + 36 * random.NextSingle();
            Link link = new(Place(), Place(), Place(), Place());
            Link point = link with { RxX = link.TxX, RxY = link.TxY };
            double Total(WindowShape shape, Link traced)
            {
                var row = new AreaRow(pixels, new PhysicalWindow(shape, 0.05));
                row.Trace(traced);
                return row.Pixels.ToArray().Sum(pixel => row[pixel]);
            }

            Assert.InRange(Total(WindowShape.Ellipse, link) / Math.Max(link.LengthPixels, 0.25), 0.99, 1.05);
            Assert.All(
                [
                    Total(WindowShape.Ellipse, point),
                    Total(WindowShape.InverseArea, point),
                    Total(WindowShape.InverseArea, link),
                ],
                total => Assert.InRange(total, 0.2, 50)
            );
        });

    /// <summary>The same 200 cases on every run; the index of a failure is its seed.</summary>
    private static void ForAll(Action<Random> property) =>
        Assert.All(Enumerable.Range(0, 200), seed => property(new Random(seed)));

    private static float[] Values(Random random, int count) =>
        [.. Enumerable.Range(0, count).Select(_ => 2 * random.NextSingle() - 1)];

    private static double[] Each(int count, Func<int, double> value) => [.. Enumerable.Range(0, count).Select(value)];

    private static double Sum(int count, Func<int, double> term) => Enumerable.Range(0, count).Sum(term);

    private static void Near(double[] expected, float[] actual) =>
        Assert.InRange(
            expected.Zip(actual, (a, b) => Math.Abs(a - b)).Max(),
            0,
            1e-5 * Math.Max(expected.Max(Math.Abs), 1)
        );
}
