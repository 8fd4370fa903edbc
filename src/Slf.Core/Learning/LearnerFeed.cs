using Slf.Core.Reports;

namespace Slf.Core.Learning;

/// <summary>
/// The one way from reports to a learner, for the daemon and for logs alike. It sees each report with its time, in
/// order of arrival. One thread at a time may use it.
/// </summary>
internal sealed class LearnerFeed(ILearner learner)
{
    public ILearner Learner => learner;

    /// <summary>Learns a report. False, with nothing learned, if an end lies outside the site.</summary>
    public bool TryAdd(in Report report)
    {
        if (!report.LiesIn(learner.Site))
        {
            return false;
        }

        learner.Learn(report);
        return true;
    }
}
