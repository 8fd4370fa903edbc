using Microsoft.Extensions.Time.Testing;
using Slf.Edge.Tools.Doctor;

namespace Slf.Edge.Tests.Doctor;

public sealed class SpeedCheckTests
{
    /// <summary>The clock moves on at each reading, so each batch of 200 CAMs seems to take one step.</summary>
    [Theory]
    [InlineData(40, "5,000", false)]
    [InlineData(100, "2,000", true)]
    [InlineData(4000, "50", true)]
    public void It_gives_the_rate_and_warns_when_a_full_channel_may_not_fit(int stepMs, string rate, bool warns)
    {
        Finding finding = SpeedCheck.Run(
            new FakeTimeProvider { AutoAdvanceAmount = TimeSpan.FromMilliseconds(stepMs) }
        );
        Assert.Contains($"learns {rate} CAMs a second", finding.Text);
        Assert.Equal(warns ? Grade.Warn : Grade.Ok, finding.Grade);
    }
}
