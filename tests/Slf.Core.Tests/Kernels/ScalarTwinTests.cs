using System.Numerics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using CsCheck;
using MathNet.Numerics.LinearAlgebra;
using Slf.Core.Kernels;
using Slf.Core.Learning.Street.Memory;
using Slf.Core.Learning.Street.Model;

namespace Slf.Core.Tests.Kernels;

/// <summary>Each of the street learner's kernels beside the same formula in plain float64.</summary>
public class ScalarTwinTests
{
    [Fact]
    public void Decay_is_the_exponential_to_within_its_stated_error()
    {
        for (float x = 0; x < 100; x += 0.01f)
        {
            Assert.Equal(Math.Exp(-x), Decay.Of(Vector128.Create(x))[0], 1e-4);
        }
    }

    [Fact]
    public void The_field_penalty_matches() =>
        Cases(1, 8)
            .Check(
                (random, vectors) =>
                {
                    int length = vectors * System.Numerics.Vector<float>.Count;
                    int stride = length + 3;
                    int at = stride + 1;
                    float[] field = Seeded.Floats(random, 3 * stride, 0, 0.4f);
                    float[] offsets = Seeded.Floats(random, 3 * stride, -0.2f, 0);
                    float[] evidence = Seeded.Floats(random, length, 0, 500);
                    float[] visits = Seeded.Floats(random, length, 0, 5);
                    float[] data = Seeded.Floats(random, length, -9, 9);
                    float[] gradient = [.. data];
                    FieldStep.AddPenalty(
                        field,
                        offsets,
                        at,
                        stride,
                        visits,
                        evidence,
                        gradient,
                        7,
                        new FieldPenalty(Mean: 0.8f, Ridge: 10, Road: 100, Smooth: 30, Edge: 11, Overlap: 0.01f)
                    );
                    for (int i = 0; i < length; i++)
                    {
                        double f = field[at + i] - offsets[at + i];
                        double ties = new[] { -1, 1, -stride, stride }
                            .Select(step => f - (field[at + i + step] - offsets[at + i + step]))
                            .Sum(gap => 30 * gap + 11 * Math.Clamp(gap / FieldStep.WallStep, -1, 1));
                        Assert.Equal(
                            7 * data[i] / (1 + 0.01 * evidence[i])
                                + 10 * (f - 0.8)
                                + 100 * Math.Min(visits[i], FieldStep.MostVisits)
                                + ties,
                            gradient[i],
                            1e-3
                        );
                    }
                }
            );

    [Fact]
    public void The_field_step_matches_and_keeps_the_field_non_negative() =>
        Cases(1, 8)
            .Check(
                (random, vectors) =>
                {
                    int length = vectors * System.Numerics.Vector<float>.Count;
                    float[] f = Seeded.Floats(random, length, 0, 0.2f);
                    float[] g = Seeded.Floats(random, length, -99, 99);
                    float[] m = Seeded.Floats(random, length, -50, 50);
                    float[] v = Seeded.Floats(random, length, 0, 999);
                    (float[] field, float[] gradient, float[] drift, float[] power) = ([.. f], [.. g], [.. m], [.. v]);
                    FieldStep.Descend(field, gradient, drift, power, 0.1f);
                    for (int i = 0; i < length; i++)
                    {
                        double mean = double.Lerp(g[i], m[i], FieldStep.Momentum);
                        double square = double.Lerp(g[i] * g[i], v[i], FieldStep.ScaleMemory);
                        Assert.Equal(
                            Math.Max(
                                f[i]
                                    - 0.1
                                        * mean
                                        * Math.Sqrt(
                                            (f[i] + FieldStep.Lift)
                                                / (square + FieldStep.Stiffness * FieldStep.Stiffness)
                                        ),
                                0
                            ),
                            field[i],
                            1e-5
                        );
                        Assert.Equal(mean, drift[i], 1e-4);
                        Assert.Equal(square, power[i], 1e-3);
                        Assert.Equal(0, gradient[i]);
                    }
                }
            );

    [Fact]
    public void The_newton_step_matches() =>
        Cases(0, 9)
            .Check(
                (random, entries) =>
                {
                    float[] w = Seeded.Floats(random, 4 * entries, -5, 5);
                    float[] g = Seeded.Floats(random, 4 * entries, -5, 5);
                    float[] links = Seeded.Floats(random, entries, 0, 50);
                    (float[] weights, float[] gradient, float[] ridge) = ([.. w], [.. g], [1, 3, 8, 20]);
                    NewtonStep.Descend(
                        Fours(weights),
                        Fours(gradient),
                        links,
                        Vector128.Create(ridge),
                        scale: 6,
                        rate: 0.2f
                    );
                    for (int i = 0; i < w.Length; i++)
                    {
                        Assert.Equal(
                            w[i] - 0.2 * (6 * g[i] + ridge[i % 4] * w[i]) / (links[i / 4] + 6 + ridge[i % 4]),
                            weights[i],
                            1e-5
                        );
                        Assert.Equal(0, gradient[i]);
                    }
                }
            );

    [Fact]
    public void Kriging_matches_a_dense_solve_in_every_lane() =>
        Cases(1, Kriging.MostPoints)
            .Check(
                (random, count) =>
                {
                    float[] flat = Seeded.Floats(random, 4 * count, -6, 6);
                    float[] values = Seeded.Floats(random, count, -8, 8);
                    float[] noise = [0.5f, 1.5f, 4, 12];
                    Vector4[] points = [.. flat.Chunk(4).Select(point => new Vector4(point))];
                    float[] distances = new float[Kriging.MostDistances];
                    Kriging.Distances(Fours(flat), distances);
                    (Vector128<float> estimate, Vector128<float> unexplained) = Kriging.Solve(
                        distances,
                        values,
                        5,
                        Vector128.Create(noise)
                    );
                    var toQuery = CreateVector.Dense(count, i => Math.Exp(-points[i].Length() / 5));
                    for (int lane = 0; lane < 4; lane++)
                    {
                        var weights = CreateMatrix
                            .Dense(count, count, (i, j) =>
                                Math.Exp(-Vector4.Distance(points[i], points[j]) / 5) + (i == j ? noise[lane] : 0)
                            )
                            .Solve(toQuery);
                        Assert.Equal(weights * CreateVector.Dense(count, i => (double)values[i]), estimate[lane], 2e-3);
                        Assert.Equal(1 - weights * toQuery, unexplained[lane], 1e-3);
                    }
                }
            );

    [Fact]
    public void A_small_system_matches_a_dense_solve() =>
        Cases(1, 20)
            .Check(
                (random, size) =>
                {
                    var root = CreateMatrix.Dense(20, 20, (_, _) => random.NextDouble() - 0.5);
                    var matrix = root * root.Transpose() + CreateMatrix.DenseIdentity<double>(20);
                    double[] b = [.. Enumerable.Range(0, size).Select(_ => random.NextDouble())];
                    var expected = matrix.SubMatrix(0, size, 0, size).Solve(CreateVector.DenseOfArray(b));
                    SmallSystem.Solve(matrix.ToRowMajorArray(), 20, b);
                    Assert.True((expected - CreateVector.Dense(b)).L2Norm() < 1e-9);
                }
            );

    [Fact]
    public void The_window_and_its_slope_match_the_sum_of_bells() =>
        Cases(0, 100)
            .Check(
                (random, percent) =>
                {
                    float[] weights = Seeded.Floats(random, ShadowingBasis.Size, -9, 9);
                    float[] features = new float[ShadowingBasis.Size];
                    float logLength = 3 * random.NextSingle() - 2;
                    float u = percent / 100f;
                    var basis = new ShadowingBasis(logLength, u);
                    basis.AddTo(features, 1);
                    Assert.Equal(LossDb(u), basis.Weigh(weights, out float slopeDb), 5e-3);
                    Assert.Equal(LossDb(u), weights.Zip(features, (w, x) => w * x).Sum(), 5e-3);
                    Assert.Equal((LossDb(u + 1e-5) - LossDb(u - 1e-5)) / 2e-5, slopeDb, 2e-2);

                    double LossDb(double at) =>
                        weights[0]
                        + weights[1] * logLength
                        + at
                            * (
                                weights[2]
                                + Enumerable
                                    .Range(0, 16)
                                    .Sum(k =>
                                        weights[4 + k]
                                        * Math.Exp(
                                            -Math.Pow(
                                                (logLength - ShadowingBasis.LengthCentres[k / 4])
                                                    / ShadowingBasis.LengthWidth,
                                                2
                                            ) / 2
                                                - Math.Pow(
                                                    (at - ShadowingBasis.SaturationCentres[k % 4])
                                                        / ShadowingBasis.SaturationWidth,
                                                    2
                                                ) / 2
                                        )
                                    )
                            );
                }
            );

    [Fact]
    public void A_censored_link_pulls_by_the_mean_of_the_noise_beyond_its_bound()
    {
        var noise = new NoiseModel { SigmaDb = 4 };
        for (float t = -5; t < 1.5; t += 0.125f)
        {
            double mills =
                MathNet.Numerics.Distributions.Normal.PDF(0, 1, t)
                / MathNet.Numerics.Distributions.Normal.CDF(0, 1, -t);
            Assert.Equal(
                mills,
                noise.Residual(new StoredLink { LossDb = 100 + 4 * t, Kind = LinkKind.Censored }, 100) / 4,
                0.05
            );
        }
    }

    private static Gen<(Random, int)> Cases(int least, int most) =>
        Gen.Select(Gen.Int.Select(seed => new Random(seed)), Gen.Int[least, most]);

    private static Span<Vector128<float>> Fours(float[] values) =>
        MemoryMarshal.Cast<float, Vector128<float>>(values.AsSpan());
}
