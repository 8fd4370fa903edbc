using Slf.Core.Hearing;
using Slf.Core.Reports;

namespace Slf.Core.Tests.Hearing;

public class RunningMeanTests
{
    private static readonly Report[] Packets =
    [
        .. Avenue.Sent.Heard().Select(report => report with { MayBeRunningMean = true }),
    ];

    [Fact]
    public void A_running_mean_is_told_from_the_data_and_undone()
    {
        Passage passage = Means().Pass();
        Assert.True(passage.Status.UndoesRunningMean);
        Assert.InRange(LagDb(Means().Pass(new HearingOptions { Power = PowerKind.Packet })), 3, 20);
        Assert.InRange(LagDb(passage), -0.7, 0.7);
    }

    [Fact]
    public void Each_packets_own_power_is_left_alone() => Assert.Equal(Packets, Heard(Packets.Pass()));

    [Fact]
    public void The_setting_forces_either()
    {
        Assert.Equal(Means(), Heard(Means().Pass(new HearingOptions { Power = PowerKind.Packet })));
        Assert.NotEqual(Packets, Heard(Packets.Pass(new HearingOptions { Power = PowerKind.Mean })));
    }

    private static Report[] Heard(Passage passage) =>
        [.. passage.All.Where(item => !item.Notes.IsInferred).Select(item => item.Report)];

    /// <summary>How much too strong the vehicles seem that have just passed the mast.</summary>
    private static double LagDb(Passage passage) =>
        Heard(passage)
            .Zip(Packets)
            .Skip(1000)
            .Where(pair => pair.First.TxHeadingDeg == 90 && Avenue.EastOf(pair.First.Tx) is > 40 and < 90)
            .Average(pair => pair.Second.LossDb - pair.First.LossDb);

    /// <summary>As Linux keeps it: each packet weighs 1/8, and it is read in whole dB.</summary>
    private static IEnumerable<Report> Means()
    {
        Dictionary<RadioId, float> meansDb = [];
        foreach (Report report in Packets)
        {
            float meanDb = float.Lerp(meansDb.GetValueOrDefault(report.TxRadio, report.LossDb), report.LossDb, 1 / 8f);
            meansDb[report.TxRadio] = meanDb;
            yield return report with
            {
                LossDb = MathF.Round(meanDb),
            };
        }
    }
}
