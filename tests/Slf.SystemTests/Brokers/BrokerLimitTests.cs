using System.Globalization;
using System.Text.RegularExpressions;
using Slf.Edge.Mqtt;

namespace Slf.SystemTests.Brokers;

/// <summary>Mosquitto with limits that a map does not fit.</summary>
public sealed class BrokerLimitTests : IDisposable
{
    private readonly BrokerCase _case = new();

    public void Dispose() => _case.Dispose();

    [SystemFact]
    public async Task An_announced_packet_limit_is_kept_and_named_with_a_size_that_is_enough()
    {
        using Mosquitto broker = await Mosquitto.StartAsync(Mosquitto.Open, "max_packet_size 4000");
        await using NativeUnit unit = await _case.StartUnitAsync(broker);
        await _case.ReportAsync(unit.Client, 1200);
        Assert.Contains("at most 4000 bytes", (string?)(await unit.Client.RequestAsync("sync"))["error"]);
        await _case.ReportAsync(unit.Client, 1200);
        string refusal = (string)(await unit.Client.RequestAsync("sync"))["error"]!;

        Assert.Equal(2400, (await unit.Client.AskAsync("status")).Count("learned"));
        Assert.Matches(@"at most 4000 bytes, and the map needs \d+", await AdviceAsync(unit));
        Assert.DoesNotContain("oversize", broker.Process.Error);
        await _case.AssertDoctorFindsAsync("FAIL +broker", "at most 4000 bytes");

        int needed = int.Parse(Regex.Match(refusal, @"needs (\d+)").Groups[1].Value, CultureInfo.InvariantCulture);
        broker.Settings = [Mosquitto.Open, $"max_packet_size {needed}"];
        await broker.RestartAsync();
        await using UnitClient after = await UnitClient.ConnectAsync(broker.Address, NativeUnit.Name);
        await BrokerCase.AdviceAsync(after, "learning");
        await Wait.UntilAsync(() => after.Latest("map")?["tiles"]?.AsArray().Count > 0);
    }

    [SystemFact]
    public async Task An_answer_that_is_too_large_for_the_broker_becomes_an_error()
    {
        using Mosquitto broker = await Mosquitto.StartAsync(Mosquitto.Open, "max_packet_size 4000");
        await using NativeUnit unit = await _case.StartUnitAsync(broker);
        await _case.ReportAsync(unit.Client, 100);
        await unit.Client.RequestAsync("sync");

        string? error = (string?)(await unit.Client.RequestAsync("map", """{"columns":200,"rows":100}"""))["error"];

        Assert.Matches(@"at most 4000 bytes, and the answer needs \d+", error);
    }

    [SystemTheory]
    [InlineData("max_packet_size", "3.1.1", @"hangs up on a message of \d+ bytes.*max_packet_size")]
    [InlineData("message_size_limit", "3.1.1", @"did not keep a message of \d+ bytes.*message_size_limit")]
    [InlineData("message_size_limit", "auto", @"of \d+ bytes.*message_size_limit")]
    public async Task A_limit_that_is_not_announced_is_noticed_and_costs_no_report(
        string limit,
        string protocol,
        string advice
    )
    {
        using Mosquitto broker = await Mosquitto.StartAsync(Mosquitto.Open, $"{limit} 4000");
        await using NativeUnit unit = await _case.StartUnitAsync(broker, $"broker.protocol = {protocol}");

        // They keep coming while the unit meets the limit.
        int sent = 0;
        await Wait.UntilAsync(async () =>
        {
            await _case.ReportAsync(unit.Client, 15);
            sent += 15;
            await Task.Delay(50);
            return Regex.IsMatch($"{unit.Client.Latest("status")?["advice"]}", advice);
        });

        Assert.Equal(sent, (await unit.Client.AskAsync("status")).Count("received"));
        Assert.Matches(advice, await AdviceAsync(unit));
        await _case.AssertDoctorFindsAsync("FAIL +broker", advice);
    }

    [SystemTheory]
    [InlineData("auto", "RetainNotSupported, 0x9A.*retain_available")]
    [InlineData("3.1.1", "hangs up on a retained will.*retain_available")]
    public async Task A_broker_that_retains_nothing_is_named(string protocol, string advice)
    {
        using Mosquitto broker = await Mosquitto.StartAsync(Mosquitto.Open, "retain_available false");
        _case.Configure($"broker = {broker.Url}\nbroker.protocol = {protocol}");
        using ChildProcess daemon = _case.Start("run");

        await Wait.UntilAsync(() => Regex.IsMatch(daemon.Error, advice));

        await _case.AssertDoctorFindsAsync("FAIL +broker", advice);
    }

    [SystemFact]
    public async Task A_broker_without_QoS_1_gets_the_map_at_QoS_0()
    {
        using Mosquitto broker = await Mosquitto.StartAsync(Mosquitto.Open, "max_qos 0");
        await using NativeUnit unit = await _case.StartUnitAsync(broker);
        await _case.ReportAsync(unit.Client, 300);

        Assert.Equal(300, (await unit.Client.AskAsync("sync")).Count("learned"));
        Assert.NotEmpty(unit.Client.Latest("map")!["tiles"]!.AsArray());
    }

    [SystemFact]
    public async Task Doctor_leaves_nothing_behind_and_does_not_disturb_the_unit()
    {
        using Mosquitto broker = await Mosquitto.StartAsync();
        await using NativeUnit unit = await _case.StartUnitAsync(broker, "broker.client_id = fixed");
        await _case.ReportAsync(unit.Client, 300);
        await unit.Client.AskAsync("sync");
        string[] before = await RetainedTopicsAsync(broker);

        await _case.AssertDoctorFindsAsync("ok +broker", "takes a will, and retains a message");

        Assert.Equal(before, await RetainedTopicsAsync(broker));
        Assert.Single(unit.Client.Heard, message => message.Topic == unit.Client.Topics.State);
        Assert.Equal(300, (await unit.Client.AskAsync("status")).Count("received"));
    }

    private static Task<string> AdviceAsync(NativeUnit unit) => BrokerCase.AdviceAsync(unit.Client, "no_broker");

    private static async Task<string[]> RetainedTopicsAsync(Mosquitto broker)
    {
        List<string> topics = [];
        await using BrokerConnection connection = await BrokerConnection.ConnectAsync(broker.Address);
        await connection.VisitRetainedAsync("#", message => topics.Add(message.Topic));
        return [.. topics.Order()];
    }
}
