using MathNet.Numerics.Distributions;

namespace Slf.Core.Simulation.Beacons;

/// <summary>How well chances of being heard fit some test links.</summary>
/// <param name="Brier">The mean squared error of the chances: 0 is perfect, and even odds score 0.25.</param>
/// <param name="LostCalledLive">The share of lost packets that had better than even odds; NaN if none was lost.</param>
internal readonly record struct TestLinkScore(double Brier, double LostCalledLive)
{
    public static TestLinkScore Of(IReadOnlyList<TestLink> links, Func<TestLink, double> chanceHeard) =>
        Of(links, links.Select(chanceHeard));

    public static TestLinkScore Of(IReadOnlyList<TestLink> links, IEnumerable<double> chancesHeard)
    {
        double squares = 0;
        int lost = 0;
        int calledLive = 0;
        foreach ((TestLink link, double chance) in links.Zip(chancesHeard))
        {
            double error = link.Heard ? 1 - chance : chance;
            squares += error * error;
            lost += link.Heard ? 0 : 1;
            calledLive += !link.Heard && chance > 0.5 ? 1 : 0;
        }

        return new TestLinkScore(squares / links.Count, (double)calledLive / lost);
    }

    /// <summary>
    /// The best that a log-distance law with Gaussian scatter can do. Its range and its scatter are picked on the test
    /// links themselves, which flatters it.
    /// </summary>
    public static TestLinkScore OfDistanceAlone(IReadOnlyList<TestLink> links)
    {
        // All are in decades of distance. The ranges go from 10 m to 10 km.
        IEnumerable<double> ranges = Enumerable.Range(0, 76).Select(step => 1 + 0.04 * step);
        double[] scatters = [0.05, 0.1, 0.15, 0.2, 0.3, 0.45, 0.7];
        double[] lengths = [.. links.Select(link => Math.Log10(link.Tx.DistanceMetres(link.Rx) + 1))];
        IEnumerable<TestLinkScore> tried =
            from range in ranges
            from scatter in scatters
            select Of(links, lengths.Select(length => Normal.CDF(length, scatter, range)));
        return tried.MinBy(score => score.Brier);
    }
}
