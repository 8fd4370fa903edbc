using System.Numerics.Tensors;
using Slf.Core.Evaluation;
using Slf.Core.Learning.Paper;
using Slf.Core.Learning.Paper.Solver;
using Slf.Core.Maps;
using Slf.Core.Reports;

namespace Slf.Core.Tests.Evaluation;

public class ExperimentTests
{
    [Fact]
    public void Madrid_has_the_papers_pixels_and_roads()
    {
        var madrid = new MadridExperiment();
        Assert.Equal(
            (2184, 744, 144),
            (madrid.Pixels.Count, madrid.Roads.Count, madrid.Truth.Count(value => value == 0.1f))
        );
    }

    [Theory]
    [InlineData("Random", 0)]
    [InlineData("Biased", 0.866)]
    public void A_true_window_lies_its_radius_from_the_model(string mismatch, double cosineWithAllOnes)
    {
        float[] offset = new float[10_000];
        new WindowMismatch(Enum.Parse<Mismatch>(mismatch), radius: 0.1, offset.Length, seed: 1).Draw(offset);
        Assert.Equal(0.1, TensorPrimitives.Norm(offset), 1e-5);
        Assert.Equal(cosineWithAllOnes, offset.Sum() / 0.1 / 100, 0.03);
    }

    [Fact]
    public void Madrids_test_links_are_never_drawn_in_training()
    {
        (int, int)[] pairs =
        [
            .. new MadridExperiment()
                .RoadPairs(seed: 1)
                .Take(MadridExperiment.UnseenLinks + MadridExperiment.Batches * MadridExperiment.TableOne.BatchLinks)
                .Select(pair => (Math.Min(pair.Tx, pair.Rx), Math.Max(pair.Tx, pair.Rx))),
        ];
        Assert.Empty(pairs[..MadridExperiment.UnseenLinks].Intersect(pairs[MadridExperiment.UnseenLinks..]));
    }

    [Fact]
    public void Madrid_scores_the_shadowing_against_the_true_one_and_the_window_over_all_batches()
    {
        const double Radius = 0.1;
        var madrid = new MadridExperiment();
        PaperOptions baseline = MadridExperiment.TableOne with { Algorithm = PaperAlgorithm.Baseline };
        MadridRun run = madrid.Run(Mismatch.Biased, Radius, baseline, seed: 1, batches: 3);
        var physical = new LinkBatch();
        foreach ((int tx, int rx) in madrid.RoadPairs(seed: 1).Take(MadridExperiment.UnseenLinks + 3 * 120))
        {
            baseline.Window.AppendAtCentres(madrid.Pixels, madrid.Pixels.Between(tx, rx), physical.Physical, []);
        }

        // Uniform offsets of norm r have the mean r √(3 / 4P), which adds nearly the same to each link's shadowing.
        double meanOffset = Radius * Math.Sqrt(0.75 / madrid.Pixels.Count);
        double[] truth =
        [
            .. Enumerable
                .Range(0, MadridExperiment.UnseenLinks)
                .Select(link => physical.Physical.Dot(link, madrid.Truth) + meanOffset * madrid.Truth.Sum()),
        ];
        double errors = truth
            .Select((value, link) => Math.Pow(physical.Physical.Dot(link, run.Field) - value, 2))
            .Sum();
        Assert.Equal(1, run.Scores[^1].NmseShadowing / (errors / truth.Sum(value => value * value)), 0.01);

        // Each of the baseline's rows is r from its true one.
        double trueSquares = 0;
        foreach (int link in Enumerable.Range(MadridExperiment.UnseenLinks, 3 * 120))
        {
            float[] row = new float[madrid.Pixels.Padded];
            physical.Physical.AddTo(link, 1, row);
            trueSquares += TensorPrimitives.SumOfSquares(row) + 2 * meanOffset * row.Sum() + Radius * Radius;
        }

        Assert.Equal(1, run.Scores[^1].NmseWindow / (3 * 120 * Radius * Radius / trueSquares), 0.002);
    }

    [Fact]
    public void The_V2V_data_has_the_size_of_the_papers()
    {
        var data = new V2vData(V2vExperiment.TableTwo.Window, seed: 1);
        Assert.Equal((660, 129, 21_103), (data.Pixels.Count, data.Roads.Count, data.All.Count));
        Assert.Equal([2110, 4220, 6330, 8441, 10_551], V2vExperiment.TrainingSizes);
    }

    [Fact]
    public void A_log_with_times_is_split_by_whole_blocks_of_five_minutes()
    {
        (List<Report> training, List<Report> test, double? blockSeconds) = HeldOut.Split(Log(row => 1000 + 10.0 * row));
        Assert.Equal((300, 2100, 900), (blockSeconds, training.Count, test.Count));
        Assert.Empty(
            training.Select(report => (int)report.LossDb / 30).Intersect(test.Select(report => (int)report.LossDb / 30))
        );
    }

    [Theory]
    [InlineData(0)]
    [InlineData(2999)]
    public void A_log_that_lacks_a_time_is_split_by_blocks_of_rows(int timedRows)
    {
        (_, List<Report> test, double? blockSeconds) = HeldOut.Split(Log(row => row < timedRows ? row : double.NaN));
        Assert.Equal((null, 900), (blockSeconds, test.Count));
        Assert.Equal(Enumerable.Range(300, 150), test.Take(150).Select(report => (int)report.LossDb));
    }

    [Fact]
    public void The_error_leaves_out_packets_that_were_not_heard() =>
        Assert.Equal(
            new HeldOutError(RmseDb: 5, BiasDb: -3),
            HeldOut.Measure(
                _ => new Prediction(100, 5, OnMap: true),
                [new(default, default, 99), new(default, default, 107), new(default, default, 150, Censored: true)]
            )
        );

    /// <summary>A report's loss is its row.</summary>
    private static Report[] Log(Func<int, double> timeOfRow) =>
        [.. Enumerable.Range(0, 3000).Select(row => new Report(default, default, row, TimeSeconds: timeOfRow(row)))];
}
