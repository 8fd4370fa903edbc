using System.Diagnostics;
using System.Text;
using System.Threading.Channels;
using MQTTnet;
using Slf.Edge.Mqtt;

namespace Slf.Benchmarks.Daemon;

/// <summary>The daemon beside clients that do nothing but count or echo, through one Mosquitto.</summary>
internal static class ServiceRows
{
    private const int ReportsPerSecond = 2000;
    private const int Rounds = 3;

    /// <summary>Few enough for the daemon's queue, so that a rate is never bought by dropping.</summary>
    private const int BurstMessages = 60_000;

    public static async Task RunAsync(Bench bench)
    {
        byte[][] packets = Load.Packets(each: 1);
        using var state = new TempFolder();
        using Mosquitto broker = await Mosquitto.StartAsync("allow_anonymous true", "max_queued_messages 0");
        using var load = new Load(broker.Address);
        byte[] burst = [.. packets.Take(BurstMessages).SelectMany(packet => packet)];
        (double counted, double learned) = (0, 0);
        for (int round = 0; round < Rounds; round++)
        {
            counted = Math.Max(counted, await CountingRateAsync(broker, load, burst));
            learned = Math.Max(learned, await LearningRateAsync(broker, load, burst));
        }

        bench.Row(
            "One report a message through Mosquitto, until all are learned",
            $"{learned:0}/s, {100 * learned / counted:0}% of the {counted:0}/s of an MQTTnet client that only counts",
            "70%",
            learned >= 0.7 * counted
        );

        await using NativeUnit unit = await NativeUnit.StartAsync(
            broker,
            NativeUnit.SiteFlag(Load.Site),
            "--state",
            state.Path
        );
        foreach (byte[][] part in Traffic.Payloads(Load.Reports).Chunk(BurstMessages / 400))
        {
            await unit.Client.ReportAsync(part);
            await Wait.UntilAsync(async () => (await unit.Client.AskAsync("status")).Count("queued") == 0);
        }

        await unit.Client.AskAsync("sync");
        double idle = await ShareOfCoreAsync(unit, Task.Delay(TimeSpan.FromSeconds(15)));
        bench.Row("Daemon's CPU, settled and idle", $"{100 * idle:0.00}% of a core", "under 2%", idle < 0.02);
        await LatencyAsync(bench, unit, load, packets);
    }

    private static async Task<double> CountingRateAsync(Mosquitto broker, Load load, byte[] burst)
    {
        using IMqttClient client = new MqttClientFactory().CreateMqttClient();
        var done = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        int count = 0;
        client.ApplicationMessageReceivedAsync += _ => Task.FromResult(++count == BurstMessages && done.TrySetResult());
        await client.ConnectAsync(new MqttClientOptionsBuilder().WithTcpServer("127.0.0.1", broker.Port).Build());
        await client.SubscribeAsync(Load.ReportTopic);
        return await RateAsync(load, burst, () => done.Task.WaitAsync(Wait.Deadline));
    }

    private static async Task<double> LearningRateAsync(Mosquitto broker, Load load, byte[] burst)
    {
        await using NativeUnit unit = await NativeUnit.StartAsync(broker, NativeUnit.SiteFlag(Load.Site));
        double rate = await RateAsync(load, burst, () =>
            Wait.UntilAsync(async () =>
                await unit.Client.AskAsync("status") is var status
                && status.Count("received") == BurstMessages
                && status.Count("queued") == 0
            )
        );
        await unit.Process.StopAsync();
        return rate;
    }

    private static async Task<double> RateAsync(Load load, byte[] burst, Func<Task> allTaken)
    {
        long start = Stopwatch.GetTimestamp();
        load.Send(burst);
        await allTaken();
        return BurstMessages / Stopwatch.GetElapsedTime(start).TotalSeconds;
    }

    private static async Task<double> ShareOfCoreAsync(NativeUnit unit, Task during)
    {
        var clock = new CpuClock(unit.Process.Process);
        (double before, long start) = (clock.Seconds, Stopwatch.GetTimestamp());
        await during;
        return (clock.Seconds - before) / Stopwatch.GetElapsedTime(start).TotalSeconds;
    }

    /// <summary>Predictions and echoes take turns, so that both meet the same load.</summary>
    private static async Task LatencyAsync(Bench bench, NativeUnit unit, Load load, byte[][] packets)
    {
        const int Samples = 2000;
        BrokerConnection? echo = null;
        await using BrokerConnection echoing = echo = await BrokerConnection.ConnectAsync(unit.Address, message =>
            _ = echo!.PublishAsync(message with { Topic = "echo/response" })
        );
        await echo.SubscribeAsync(["echo/request"]);
        var replies = Channel.CreateUnbounded<Message>();
        await using BrokerConnection requester = await BrokerConnection.ConnectAsync(unit.Address, message =>
            replies.Writer.TryWrite(message)
        );
        await requester.SubscribeAsync(["echo/response", unit.Client.Topics.Response("predict")]);
        (List<double> predicts, List<double> echoes) = ([], []);

        async Task<double> RoundTripAsync(string topic, int link)
        {
            await Task.Delay(4);
            var request = new Message(topic, Encoding.UTF8.GetBytes(Load.Reports[link].ToJson()));
            long start = Stopwatch.GetTimestamp();
            await requester.PublishAsync(request);
            await replies.Reader.ReadAsync().AsTask().WaitAsync(Wait.Deadline);
            return Stopwatch.GetElapsedTime(start).TotalMilliseconds;
        }

        Task asking = Task.Run(async () =>
        {
            for (int link = 0; link < Samples; link++)
            {
                predicts.Add(await RoundTripAsync(unit.Client.Topics.Request("predict"), link));
                echoes.Add(await RoundTripAsync("echo/request", link));
            }
        });
        IEnumerable<byte[]> meanwhile = Enumerable
            .InfiniteSequence(0, 1)
            .Select(sent => packets[sent % packets.Length])
            .TakeWhile(_ => !asking.IsCompleted);
        double busy = await ShareOfCoreAsync(unit, load.PaceAsync(meanwhile, ReportsPerSecond));
        await asking;
        (double predictMs, double echoMs) = (
            predicts.Order().ElementAt(Samples * 99 / 100),
            echoes.Order().ElementAt(Samples * 99 / 100)
        );
        bench.Row(
            $"`predict` round trip at {ReportsPerSecond} reports/s, p99",
            $"{predictMs:0.0} ms; a bare echo {echoMs:0.0} ms",
            "within 10 ms of the echo",
            predictMs <= echoMs + 10
        );
        bench.Row(
            $"Daemon's CPU at {ReportsPerSecond} reports/s, memory full",
            $"{100 * busy:0}% of a core, in {unit.PeakMegabytes:0.0} MB"
        );
    }
}
