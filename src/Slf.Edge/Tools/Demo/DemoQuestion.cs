using Slf.Core.Simulation.Beacons;

namespace Slf.Edge.Tools.Demo;

/// <summary>"Will this packet be heard?", asked of the unit for packets that it was never told of.</summary>
internal sealed class DemoQuestion(string name, TestLink[] links)
{
    public string Name => name;

    public TestLinkScore ByDistance { get; } = TestLinkScore.OfDistanceAlone(links);

    /// <summary>The score of the unit's last answers; NaN before its first.</summary>
    public TestLinkScore ByUnit { get; private set; } = new(double.NaN, double.NaN);

    public static string BrierText(TestLinkScore score) => double.IsNaN(score.Brier) ? "-" : $"{score.Brier:0.000}";

    public static string CalledLiveText(TestLinkScore score) =>
        double.IsNaN(score.LostCalledLive) ? "-" : $"{100 * score.LostCalledLive:0}%";

    public async Task AskAsync(DemoUnit unit) => ByUnit = TestLinkScore.Of(links, await unit.ChancesHeardAsync(links));
}

/// <summary>The two things that the demo scores.</summary>
internal sealed record DemoQuestions(DemoQuestion ToMast, DemoQuestion BetweenVehicles)
{
    public DemoQuestion[] Both => [ToMast, BetweenVehicles];
}
