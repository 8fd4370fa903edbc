using Slf.Edge.Mqtt;

namespace Slf.Edge.Tests.Mqtt;

public class RetainedVisitsTests
{
    [Fact]
    public async Task A_filter_that_is_followed_during_a_visit_stays_subscribed()
    {
        var subscribed = new TaskCompletionSource();
        List<string> unsubscribed = [];
        var visits = new RetainedVisits(
            (_, _) => subscribed.Task,
            (filters, _) =>
            {
                unsubscribed.AddRange(filters);
                return Task.CompletedTask;
            }
        );

        Task visit = visits.VisitAsync(["slf/+/state", "slf/+/status"], _ => { }, CancellationToken.None);
        Assert.NotNull(visits.VisitorOf("slf/a/state"));
        Assert.Null(visits.VisitorOf("slf/a/report"));
        visits.NoteFollowed(["slf/+/status"]);
        subscribed.SetResult();
        await visit;

        Assert.Equal(["slf/+/state"], unsubscribed.Where(filter => filter != FlushBarrier.NoFilter));
        Assert.Null(visits.VisitorOf("slf/a/state"));
    }
}
