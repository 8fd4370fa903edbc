using System.Numerics;
using Slf.Core.Hearing;
using Slf.Core.Learning;
using Slf.Core.Learning.Factory;
using Slf.Core.Reports;

namespace Slf.Core.Tests.Hearing;

public class MissedPacketTests
{
    private static readonly Report[] Walled = [.. Avenue.Sent.WithWall().Heard()];
    private static readonly int SentBehindWall = Avenue.Sent.Count(packet => packet.East is > 100 and < 160);

    [Fact]
    public void The_beacons_in_a_gap_are_inferred_as_bounds_at_the_floor()
    {
        Passage passage = Walled.Pass();
        Assert.InRange(passage.InferredBetween(100, 160), 0.85 * SentBehindWall, SentBehindWall);
        Assert.Equal(0, passage.InferredBetween(-100, 95));
        Assert.Equal(passage.Inferred.Length, passage.Status.Inferred);
        Assert.Equal(Avenue.FloorDbm, passage.Status.FloorDbm!.Value, 0.6);
        Assert.All(passage.Inferred, report => Assert.True(report.Censored));
        Assert.Equal(23 - Avenue.FloorDbm, passage.Inferred[^1].LossDb, 0.6);
    }

    [Fact]
    public void Successive_positions_do_for_speed_and_heading()
    {
        Passage passage = Walled
            .Select(report => report with { TxSpeedMps = float.NaN, TxHeadingDeg = float.NaN })
            .Pass();
        Assert.InRange(passage.InferredBetween(100, 160), 0.85 * SentBehindWall, SentBehindWall);
    }

    [Fact]
    public void Headings_in_the_wrong_unit_are_not_believed()
    {
        Passage passage = Walled
            .Select(report => report with { TxHeadingDeg = float.DegreesToRadians(report.TxHeadingDeg) })
            .Pass();
        Assert.InRange(passage.InferredBetween(100, 160), 0.85 * SentBehindWall, SentBehindWall);
    }

    [Fact]
    public void A_track_that_fades_out_is_followed_for_a_few_seconds_past_its_end()
    {
        Passage passage = Avenue.Sent.Where(packet => packet.East < 280).Heard().Pass();
        Assert.InRange(passage.InferredBetween(280, 320), 200, 60 * 8);
        Assert.Equal(0, passage.InferredBetween(320, 500));
    }

    [Fact]
    public void A_beacon_that_only_another_receiver_heard_was_missed()
    {
        Packet[] both = [.. Avenue.Sent.Concat(Avenue.SentTo(300)).OrderBy(packet => packet.Seconds)];
        int missed = Avenue.Sent.Count(packet => !packet.IsHeard && packet.East is > 400 and < 440);
        int inferred = both.Heard()
            .Pass()
            .Inferred.Count(report =>
                report.RxRadio == RadioId.Of("mast 0") && Avenue.EastOf(report.Tx) is > 400 and < 440
            );
        Assert.InRange(inferred, 0.8 * missed, 1.1 * missed);
    }

    [Fact]
    public void A_path_history_tells_of_the_side_street_that_a_vehicle_came_from()
    {
        Report WithPath(Packet packet)
        {
            float sinceCorner = (packet.East + 250) / 12;
            PathPoint[] corners =
            [
                new(new Vector2(-250 - packet.East, 0), sinceCorner),
                new(new Vector2(-250 - packet.East, 120), sinceCorner + 10),
            ];
            return packet.SpeedMps > 0 && packet.East < -200
                ? packet.ToReport() with
                {
                    TxPath = new PathHistory(corners),
                }
                : packet.ToReport();
        }

        Passage passage = Avenue.Sent.Where(packet => packet.IsHeard && packet.East > -250).Select(WithPath).Pass();
        Report[] aside = [.. passage.Inferred.Where(report => report.Tx.Latitude > Avenue.Road(0, 10).Latitude)];
        Assert.InRange(aside.Length, 20 * 22, 30 * 27);
        Assert.All(aside, report => Assert.Equal(-250, Avenue.EastOf(report.Tx), tolerance: 4.5));
    }

    [Fact]
    public void A_set_floor_overrides_the_one_that_is_found()
    {
        Passage passage = Walled.Pass(new HearingOptions { FloorDbm = -95 });
        Assert.Equal(-95, passage.Status.FloorDbm);
        Assert.Equal([118f], passage.Inferred.Select(report => report.LossDb).Distinct());
    }

    [Fact]
    public void Without_tracks_the_likelihood_is_corrected_and_no_loss_is_counted_both_ways()
    {
        Passage nameless = Walled.Select(report => report with { TxRadio = default }).Pass();
        Assert.Empty(nameless.Inferred);
        Assert.All(nameless.All[^1000..], item => Assert.True(item.Notes.IsTruncated));
        Assert.All(Walled.Pass().All[^1000..], item => Assert.False(item.Notes.IsTruncated));
    }

    [Fact]
    public void A_receiver_that_reports_its_own_losses_gets_none_added()
    {
        Passage passage = Avenue
            .Sent.Select(packet =>
                packet.IsHeard ? packet.ToReport() : packet.ToReport() with { Censored = true, LossDb = 115 }
            )
            .Pass();
        Assert.Empty(passage.Inferred);
        Assert.DoesNotContain(passage.All, item => item.Notes.IsTruncated);
    }

    [Theory]
    [InlineData("street", 4, 0.5)]
    [InlineData("paper", 20, 0.1)]
    public void Both_learners_get_the_missed_packets(string name, double pixelMetres, double leastFall)
    {
        var options = new LearnerOptions { Name = name };
        Report[] cutShort = [.. Avenue.Sent.Where(packet => packet.East < 200).Heard()];
        ILearner told = cutShort.Learn(options, pixelMetres);
        ILearner untold = cutShort.Learn(options with { Hearing = new() { InfersLosses = false } }, pixelMetres);
        Assert.InRange(untold.ChanceAtMast(230) - told.ChanceAtMast(230), leastFall, 1);
        Assert.Equal(cutShort.Length, told.Status().Learned);
    }

    [Theory]
    [InlineData(3600)]
    [InlineData(-3600)]
    [InlineData(-1.7e9)]
    public void A_clock_that_jumps_costs_only_the_tracks_of_that_moment(double jumpSeconds)
    {
        Passage passage = Walled
            .Select(
                (report, i) =>
                    i < Walled.Length / 2 ? report : report with { TimeSeconds = report.TimeSeconds + jumpSeconds }
            )
            .Pass();
        Assert.InRange(passage.InferredBetween(100, 160), 0.75 * SentBehindWall, SentBehindWall);
        Assert.InRange(passage.InferredBetween(-100, 95), 0, 10);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(-18)]
    [InlineData(7200)]
    public void Receivers_whose_clocks_disagree_invent_no_losses(double offsetSeconds)
    {
        Passage passage = Avenue
            .Sent.Concat(Avenue.SentTo(20))
            .OrderBy(packet => packet.Seconds)
            .Select(packet =>
                packet.ReceiverEast == 0 ? packet : packet with { Seconds = packet.Seconds + offsetSeconds }
            )
            .Heard()
            .Pass();
        Assert.InRange(passage.InferredBetween(-100, 100), 0, 20);
        Assert.InRange(passage.InferredBetween(250, 450), 1000, 6000);
    }

    [Fact]
    public void A_flood_of_new_senders_stays_within_the_table_and_allocates_nothing()
    {
        Report[] log =
        [
            .. Walled
                .SelectMany(
                    (report, i) =>
                        Enumerable
                            .Range(0, 5)
                            .Select(copy => report with { TxRadio = RadioId.Of($"{i} {copy}") })
                            .Append(report)
                )
                .Select(report => report with { MayBeRunningMean = true }),
        ];

        long AllocatedBytes()
        {
            var stage = new HearingStage(Avenue.Site, new(), static (in _, in _) => { });
            long before = GC.GetAllocatedBytesForCurrentThread();
            foreach (Report report in log)
            {
                stage.Add(report);
            }

            long bytes = GC.GetAllocatedBytesForCurrentThread() - before;
            Assert.InRange(stage.Status().Tracks, 1, TrackTable.Capacity);
            return bytes;
        }

        // The first pass loads types and compiles code, which allocates on this thread.
        AllocatedBytes();
        Assert.Equal(0, AllocatedBytes());
    }
}
