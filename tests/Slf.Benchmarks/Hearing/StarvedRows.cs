using System.Diagnostics;
using System.Text;
using System.Text.Json.Nodes;
using Slf.Benchmarks.Daemon;
using Slf.Core.Simulation.Beacons;

namespace Slf.Benchmarks.Hearing;

/// <summary>One mast's log, played to a unit with all the CPU that it wants, and to one with a tenth of that.</summary>
internal static class StarvedRows
{
    private const double HeldShare = 0.1;
    private const double MostCost = 0.015;
    private const double PlaySeconds = 20;
    private const int ReportsPerMessage = 50;

    public static async Task RunAsync(Bench bench)
    {
        using var folder = new TempFolder();
        foreach (Junction junction in await Junction.AllAsync(bench.Data, folder))
        {
            byte[][] packets = Packets(junction.OneMast);
            Played free = await PlayAsync(junction, packets, mostShareOfCore: null);
            Played held = await PlayAsync(junction, packets, HeldShare * free.ShareOfCore);
            bench.Row(
                $"{junction.Name}, held to {held.ShareOfCore:P1} of a core where it took {free.ShareOfCore:P1}",
                $"own coverage {held.Own.Brier:F4} against {free.Own.Brier:F4}, vehicles {held.Vehicles.Brier:F4} "
                    + $"against {free.Vehicles.Brier:F4}; {held.Status.Count("learned")} of "
                    + $"{free.Status.Count("received")} learned, {held.Status["hearing"]!["skipped"]} packets skipped, "
                    + $"{held.Status.Count("dropped")} dropped; {held.LearnedAtEnd} learned when the log ended, "
                    + $"and the rest {held.LateSeconds:F0} s later; status in {held.SlowestSeconds:F2} s at worst",
                $"+{MostCost}",
                held.Own.Brier <= free.Own.Brier + MostCost && held.Vehicles.Brier <= free.Vehicles.Brier + MostCost
            );
        }
    }

    /// <summary>
    /// The unit is held until its queue is empty, so it sheds all that it would. Then it is let go, synced and asked.
    /// </summary>
    private static async Task<Played> PlayAsync(Junction junction, byte[][] packets, double? mostShareOfCore)
    {
        using Mosquitto broker = await Mosquitto.StartAsync();
        await using NativeUnit unit = await NativeUnit.StartAsync(broker, junction.SiteFlag);
        using var load = new Load(broker.Address);
        var clock = new CpuClock(unit.Process.Process);
        double before = clock.Seconds;
        var elapsed = Stopwatch.StartNew();
        double slowestSeconds = 0;
        double shareOfCore;
        long learnedAtEnd;
        JsonNode status;
        using (mostShareOfCore is { } share ? new CpuLimit(unit.Process, share) : null)
        {
            Task playing = load.PaceAsync(packets, packets.Length / PlaySeconds);
            do
            {
                await Task.WhenAny(playing, Task.Delay(TimeSpan.FromSeconds(1)));
                status = await AskStatusAsync();
            } while (!playing.IsCompleted);

            await playing;
            shareOfCore = (clock.Seconds - before) / elapsed.Elapsed.TotalSeconds;
            learnedAtEnd = status.Count("learned");
            elapsed.Restart();
            while (status.Count("queued") > 0)
            {
                await Task.Delay(TimeSpan.FromSeconds(3));
                status = await AskStatusAsync();
            }
        }

        double lateSeconds = elapsed.Elapsed.TotalSeconds;
        status = await unit.Client.AskAsync("sync");
        TestLinkScore vehicles = await unit.Client.ScoreAsync(junction.BetweenVehicles, Junction.FirstMast);
        TestLinkScore own = await unit.Client.ScoreAsync(junction.ToMast, Junction.FirstMast);
        return new Played(shareOfCore, own, vehicles, status, learnedAtEnd, lateSeconds, slowestSeconds);

        async Task<JsonNode> AskStatusAsync()
        {
            long asked = Stopwatch.GetTimestamp();
            JsonNode answer = await unit.Client.AskAsync("status");
            slowestSeconds = Math.Max(slowestSeconds, Stopwatch.GetElapsedTime(asked).TotalSeconds);
            return answer;
        }
    }

    private static byte[][] Packets(CsvTable log)
    {
        return [.. log.Rows.Select(ToJson).Chunk(ReportsPerMessage).Select(ToPacket)];

        string ToJson(string[] row) => $"{{{string.Join(',', log.Heading.Zip(row, ToMember))}}}";

        static string ToMember(string name, string cell) =>
            name is "tx_id" or "rx_id" ? $"\"{name}\":\"{cell}\"" : $"\"{name}\":{cell}";

        static byte[] ToPacket(string[] reports) =>
            Load.Packet(Load.ReportTopic, Encoding.UTF8.GetBytes($"[{string.Join(',', reports)}]"));
    }

    private sealed record Played(
        double ShareOfCore,
        TestLinkScore Own,
        TestLinkScore Vehicles,
        JsonNode Status,
        long LearnedAtEnd,
        double LateSeconds,
        double SlowestSeconds
    );
}
