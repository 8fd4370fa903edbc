using Slf.Core.Geometry;
using Slf.Core.Learning;
using Slf.Core.Maps;
using Slf.Core.Reports;

namespace Slf.Core.Tests.Street;

/// <summary>What the street learner promises, in dB, on a town whose physics it does not contain.</summary>
public class PromiseTests
{
    [Fact]
    public void It_comes_near_the_three_decibels_of_fading_and_says_so()
    {
        Assert.InRange(Town.CleanRmseDb, 3, 4.3);
        LearnerStatus status = Town.Load(Town.Saved).Status();
        Assert.Equal(Town.Train.Length, status.Learned);
        Assert.InRange(status.ErrorDb, 3, 6);
        Assert.InRange(status.LogDistanceErrorDb, 8, 16);
        Assert.Null(status.Changes);
    }

    [Theory]
    [InlineData(3000)]
    [InlineData(30_000)]
    public void Ninety_percent_intervals_hold_about_ninety_percent(int reports)
    {
        ILearner learner = Town.Learn(Town.Train[..reports]);
        Assert.InRange(learner.Answers().Covered(Town.Test), 0.86, 0.94);
        Assert.InRange(learner.Snapshot().Answers().Covered(Town.Test), 0.86, 0.94);
    }

    [Fact]
    public void A_log_that_is_sent_again_does_not_narrow_the_intervals() =>
        Assert.InRange(
            Town.Learn([.. Town.Train[..8000], .. Town.Train[..8000]]).Answers().Covered(Town.Test),
            0.86,
            0.97
        );

    [Fact]
    public void A_parked_pair_that_reports_all_night_does_not_narrow_the_intervals()
    {
        ILearner learner = Town.Load(Town.Saved);
        var random = new Random(1);
        Report parked = Town.Test[0];
        for (int lull = 0; lull < 60; lull++)
        {
            Town.Learn(
                Enumerable
                    .Range(0, 1500)
                    .Select(_ =>
                        parked with
                        {
                            Tx = parked.Tx.Offset(random.NextDouble(), random.NextDouble()),
                            LossDb = parked.LossDb + random.NextSingle(),
                        }
                    ),
                learner
            );
        }

        Assert.InRange(learner.Answers().Covered(Town.Test), 0.86, 0.94);
    }

    [Fact]
    public void A_wild_first_report_does_not_spoil_the_recent_error() =>
        Assert.Equal(
            Town.Learn(Town.Train[..500]).Status().ErrorDb,
            Town.Learn([Town.Train[0] with { LossDb = 223 }, .. Town.Train[1..500]]).Status().ErrorDb,
            2.0
        );

    [Fact]
    public void Every_tile_has_evidence() =>
        Assert.All(Town.Learn(Town.Train[..300]).Snapshot().Tiles.All, tile =>
            Assert.Contains(tile.Evidence, links => links > 0)
        );

    [Fact]
    public void One_fixed_receiver_admits_that_it_knows_little_of_other_links()
    {
        Prediction[] answers = Town.Learn(Town.Train.HeardAt(Town.Test[0].Rx)).Answers();
        Assert.True(answers.Covered(Town.Test) >= 0.8);
        Assert.True(answers.Average(answer => answer.SigmaDb) > 2 * Town.Clean.Average(answer => answer.SigmaDb));
    }

    [Fact]
    public void Reports_that_trickle_in_give_as_good_a_map_as_a_flood()
    {
        ILearner learner = Town.Empty();
        foreach (Report[] few in Town.Train.Chunk(20))
        {
            Town.Learn(few, learner);
        }

        Assert.InRange(learner.CostDb(), -0.15, 0.15);
    }

    [Fact]
    public void Wild_powers_and_positions_cost_little()
    {
        ILearner learner = Town.Empty();
        Assert.InRange(
            Town.Learn(Town.Train.WithWildReports().Where(report => report.LiesIn(learner.Site)), learner).CostDb(),
            0,
            0.3
        );
    }

    [Fact]
    public void Unheard_packets_are_learned_as_bounds_which_costs_far_less_than_leaving_them_out()
    {
        Report[] log = Town.Train.WithWeakestUnheard(0.3);
        Assert.InRange(Town.Learn(log).CostDb(), 0, Town.Learn(log.Where(report => !report.Censored)).CostDb() / 2);
    }

    [Fact]
    public void A_parked_pair_cannot_wash_out_a_full_memory()
    {
        ILearner learner = Town.Learn(Town.Train.WithParkedPair(100_000), Town.Empty(memoryLinks: 30_000));
        Assert.InRange(learner.CostDb(), -0.1, 0.15);
        Assert.Equal(30_000, learner.Status().Remembered);
    }

    [Fact]
    public void A_new_obstacle_is_learned_by_forgetting_the_older_links_across_it_and_is_unlearned_when_it_goes()
    {
        var obstacle = new Obstacle(Town.Test.BusyPlaces().First());
        ILearner learner = Town.Learn(obstacle.AppearsAfter(Town.Train, 18_000));
        Assert.InRange(obstacle.ShareLearned(Town.Test, Town.Clean, learner.Answers()), 0.85, 1.1);
        Assert.InRange(
            obstacle.ShareLearned(Town.Test, Town.Load(Town.Saved).Snapshot().Answers(), learner.Snapshot().Answers()),
            0.85,
            1.1
        );
        Assert.InRange(obstacle.CostElsewhereDb(Town.Test, Town.Clean, learner.Answers()), -0.1, 0.2);

        MapChanges changes = learner.Status().Changes!;
        Assert.InRange(changes.LastPlace.DistanceMetres(obstacle.Centre), 0, 8);
        Assert.InRange((double)changes.LinksForgotten / Town.Train[..18_000].Count(obstacle.Blocks), 0.9, 1.6);

        learner = Town.Learn(Town.Train[..12_000], Town.Load(Town.Save(learner)));
        Assert.InRange(obstacle.ShareLearned(Town.Test, Town.Clean, learner.Answers()), -0.15, 0.15);
    }

    [Theory]
    [InlineData(500, false)]
    [InlineData(50, true)]
    public void A_change_is_judged_in_seconds_so_a_bus_that_waits_deletes_nothing(double perSecond, bool isChange)
    {
        var bus = new Obstacle(Town.Test.BusyPlaces().First());
        Report[] log = [.. bus.AppearsAfter(Town.Train, 15_000), .. Town.Train[..(isChange ? 0 : 15_000)]];
        ILearner learner = Town.Empty();
        foreach ((int number, Report report) in log.Index())
        {
            learner.Learn(report, new HearingNotes { SiteSeconds = number / perSecond });
        }

        Assert.Equal(isChange, learner.Status().Changes is not null);
    }

    [Fact]
    public void A_fixed_receiver_whose_gain_drops_is_not_taken_for_a_changed_place()
    {
        Report[] heard = Town.Train.HeardAt(Town.Test[0].Rx);
        Report[] log =
        [
            .. Town.Train[..5000],
            .. heard,
            .. heard,
            .. Enumerable
                .Repeat(heard, 4)
                .SelectMany(again => again)
                .Select(report => report with { LossDb = report.LossDb + 12 }),
        ];
        Assert.Null(Town.Learn(log).Status().Changes);
    }

    [Fact]
    public void A_radio_that_is_off_by_forty_decibels_is_calibrated()
    {
        RadioId deaf = Town.Test[0].RxRadio;
        ILearner learner = Town.Learn(
            Town.Train.Select(report => report.RxRadio == deaf ? report with { LossDb = report.LossDb + 40 } : report)
        );
        Report link = Town.Test[0];
        Assert.Equal(Town.Clean[0].LossDb + 40, learner.Predict(link.Tx, link.Rx, link.TxRadio, deaf).LossDb, 3.0);
    }

    [Fact]
    public void Ids_that_never_repeat_overflow_the_gain_table_without_harm()
    {
        ILearner learner = Town.Learn(
            Town.Train.Select((report, i) => report with { TxRadio = RadioId.Of($"rotated {i}") })
        );
        Assert.InRange(Town.Load(Town.Save(learner)).CostDb(), 0, 0.6);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(5000)]
    public void No_reports_or_only_one_link_of_no_length_still_give_finite_answers(int reports)
    {
        GeoPoint here = Town.Test[0].Tx;
        ILearner learner = Town.Load(Town.Save(Town.Learn(Enumerable.Repeat(new Report(here, here, 40), reports))));
        Assert.All([.. learner.Answers(), .. learner.Snapshot().Answers()], answer =>
            Assert.True(double.IsFinite(answer.LossDb) && answer.SigmaDb > 8)
        );
    }

    [Fact]
    public void Learning_allocates_nothing_even_as_it_evicts_retunes_and_forgets()
    {
        Report[] log =
        [
            .. new Obstacle(Town.Test.BusyPlaces().First())
                .AppearsAfter(Town.Train, 18_000)
                .Select((report, i) => report with { TxRadio = RadioId.Of($"{i / 3}") }),
        ];

        long AllocatedBytes()
        {
            ILearner learner = Town.Empty(memoryLinks: 20_000);
            long before = GC.GetAllocatedBytesForCurrentThread();
            foreach (Report report in log)
            {
                learner.Learn(report);
            }

            while (learner.Refine()) { }

            long bytes = GC.GetAllocatedBytesForCurrentThread() - before;
            Assert.NotNull(learner.Status().Changes);
            return bytes;
        }

        // The first pass loads types and compiles code, which allocates on this thread.
        AllocatedBytes();
        Assert.Equal(0, AllocatedBytes());
    }
}
