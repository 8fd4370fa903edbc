using Slf.Core.Learning;
using Slf.Core.Learning.Factory;
using Slf.Core.Maps;
using Slf.Core.Reports;
using Slf.Core.Simulation;

namespace Slf.Core.Tests.Street;

/// <summary>
/// One small simulated town that the street learner's tests share, and its map learned from clean reports.
/// </summary>
internal static class Town
{
    private static readonly TownSimulator Simulator = new(
        TownPlan.Generate(1, 300),
        new TrafficOptions { RangeMetres = 150, SensitivityDbm = -110 }
    );

    public static readonly Report[] Train = [.. Simulator.Take(30_000).Select(report => report.ToReport())];
    public static readonly Report[] Test = [.. Simulator.Take(2000).Select(report => report.ToReport())];
    public static readonly byte[] Saved = Save(Learn(Train));
    public static readonly Prediction[] Clean = Load(Saved).Answers();
    public static readonly double CleanRmseDb = Clean.RmseDb(Test);

    public static ILearner Empty(int memoryLinks = 65_536) =>
        LearnerFactory.Create(Simulator.Site, 4, new LearnerOptions { MemoryLinks = memoryLinks });

    public static ILearner Learn(IEnumerable<Report> reports, ILearner? learner = null)
    {
        learner ??= Empty();
        foreach (Report report in reports)
        {
            learner.Learn(report);
        }

        for (int slices = 0; learner.Refine(); slices++)
        {
            Assert.True(slices < 2000, "The learner does not come to rest.");
        }

        return learner;
    }

    public static Prediction[] Answers(this ILearner learner) =>
        [.. Test.Select(link => learner.Predict(link.Tx, link.Rx, link.TxRadio, link.RxRadio))];

    public static Prediction[] Answers(this LossMap map) => [.. Test.Select(link => map.Predict(link.Tx, link.Rx))];

    /// <summary>How much worse a learner is than the one that had clean reports.</summary>
    public static double CostDb(this ILearner learner) => learner.Answers().RmseDb(Test) - CleanRmseDb;

    public static byte[] Save(ILearner learner)
    {
        using var stream = new MemoryStream();
        LearnerFactory.Save(learner, stream);
        return stream.ToArray();
    }

    public static ILearner Load(byte[] saved, int memoryLinks = 65_536) =>
        LearnerFactory.Load(new MemoryStream(saved), new LearnerOptions { MemoryLinks = memoryLinks });
}
