using Slf.Edge.Mqtt;
using Slf.Edge.Mqtt.Embedded;
using Slf.Edge.Unit.Configuration;
using Slf.Edge.Unit.Storage;

namespace Slf.Edge.Tests.Daemon;

/// <summary>The bugs are planted in the disk, and in a message's receiver.</summary>
public sealed class BugTests : IDisposable
{
    private readonly TempFolder _state = new();

    private DaemonSettings Settings => Rig.Settings with { StateFolder = _state.Path, AllowReset = true };

    private long Saved => StateFolder.Read(_state.Path, Rig.Settings.Learner, Assert.Fail).Status().Learned;

    public void Dispose() => _state.Dispose();

    [Fact]
    public async Task A_bug_in_a_request_is_answered_and_traced_and_learning_goes_on()
    {
        await using (Rig rig = await StartAsync(new BuggyDisk(StateFolder.AsideName)))
        {
            await rig.TeachAsync(200);
            Assert.Contains("met a bug (NullReferenceException)", await rig.RefusalAsync("reset", "{}"));
            await rig.SendAsync(200, skip: 200);
            AssertTraced(rig);
        }

        Assert.Equal(400, Saved);
    }

    [Fact]
    public async Task A_bug_that_stops_the_daemon_is_traced_and_all_is_saved_first()
    {
        await using Rig rig = await StartAsync(new BuggyDisk(StateFolder.NewestName));
        await rig.SendAsync(200);
        await rig.Client.SendAsync("request/sync", "{}");
        await rig.Daemon.Broken.WaitAsync(Wait.Deadline);

        FailureException fault = await Assert.ThrowsAsync<FailureException>(async () =>
            await rig.Daemon.DisposeAsync()
        );

        Assert.Contains("what was learned is saved", fault.Message);
        Assert.Equal(200, Saved);
        AssertTraced(rig);
    }

    [Fact]
    public async Task A_bug_on_a_connection_is_not_taken_for_a_lost_link()
    {
        await using EmbeddedBroker broker = await EmbeddedBroker.StartAsync(ListenOptions.AnyLoopbackPort);
        await using BrokerConnection client = await BrokerConnection.ConnectAsync(broker.Address, _ => Strike());
        await client.SubscribeAsync(["any"]);
        await broker.PublishAsync(new Message("any", new byte[1]));

        BrokerException fault = await client.Lost.WaitAsync(Wait.Deadline);

        Assert.Equal(BrokerFault.Bug, fault.Fault);
        Assert.Matches($"(?s)NullReferenceException.*{nameof(BugTests)}", fault.Message);
    }

    private static void Strike() => _ = default(string)!.Length;

    private Task<Rig> StartAsync(Disk disk) => Rig.StartAsync(Settings, host => host with { Disk = disk });

    private void AssertTraced(Rig rig) =>
        Assert.All([rig.Log, File.ReadAllText(_state[BugLog.FileName])], text =>
            Assert.Matches($"(?s)NullReferenceException.*{nameof(BuggyDisk)}", text)
        );

    /// <summary>Its first move to a path that holds <paramref name="target"/> meets a bug.</summary>
    private sealed class BuggyDisk(string target) : Disk
    {
        private bool _hasStruck;

        public override void Move(string from, string to)
        {
            if (!_hasStruck && to.Contains(target, StringComparison.Ordinal))
            {
                _hasStruck = true;
                Strike();
            }

            base.Move(from, to);
        }
    }
}
