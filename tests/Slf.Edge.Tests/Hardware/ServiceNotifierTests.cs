using Microsoft.Extensions.Time.Testing;
using Slf.Edge.Unit.Hardware;

namespace Slf.Edge.Tests.Hardware;

public sealed class ServiceNotifierTests
{
    private readonly FakeTimeProvider _time = new();
    private readonly Dictionary<string, string> _environment = new()
    {
        ["NOTIFY_SOCKET"] = $"@slf-test-{Guid.NewGuid()}",
        ["WATCHDOG_USEC"] = "8000000",
    };

    [LinuxFact]
    public void The_life_of_a_service_is_told_and_a_status_only_when_it_changes()
    {
        using NotifySocket systemd = Listen();
        using ServiceNotifier notifier = Notifier();
        notifier.Ready();
        notifier.Show(Health.NoBroker, "check\nREADY=1");
        notifier.Show(Health.Healthy, "");
        notifier.Show(Health.Healthy, "");
        notifier.Stopping();
        Assert.Equal(["READY=1", "STATUS=no_broker: check READY=1", "STATUS=ok", "STOPPING=1"], systemd.Messages());
    }

    [LinuxFact]
    public void The_watchdog_is_fed_four_times_a_period_and_only_by_progress()
    {
        using NotifySocket systemd = Listen();
        using ServiceNotifier notifier = Notifier();
        for (int turn = 0; turn < 80; turn++)
        {
            notifier.Progress();
            _time.Advance(TimeSpan.FromMilliseconds(100));
        }

        _time.Advance(TimeSpan.FromHours(1));
        Assert.Equal(Enumerable.Repeat("WATCHDOG=1", 4), systemd.Messages());
    }

    [LinuxFact]
    public void The_watchdog_of_another_process_is_not_fed()
    {
        _environment["WATCHDOG_PID"] = $"{Environment.ProcessId + 1}";
        using NotifySocket systemd = Listen();
        using ServiceNotifier notifier = Notifier();
        notifier.Progress();
        Assert.Empty(systemd.Messages());
    }

    [LinuxFact]
    public void A_listener_that_is_missing_or_never_reads_holds_nothing_up()
    {
        using ServiceNotifier notifier = Notifier();
        notifier.Ready();
        using NotifySocket systemd = Listen();
        for (int turn = 0; turn < 2000; turn++)
        {
            notifier.Progress();
            _time.Advance(TimeSpan.FromSeconds(2));
        }

        Assert.InRange(systemd.Messages().Count, 1, 1999);
        notifier.Stopping();
        Assert.Equal("STOPPING=1", systemd.Messages()[^1]);
    }

    private NotifySocket Listen() => new(_environment["NOTIFY_SOCKET"]);

    private ServiceNotifier Notifier() => new(_environment.GetValueOrDefault, _time);
}
