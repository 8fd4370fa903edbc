using System.Diagnostics;
using System.Text.Json.Nodes;

namespace Slf.Benchmarks.Hearing;

/// <summary>One mast's log, played to a unit with all the CPU that it wants, and to one with a tenth of that.</summary>
internal static class StarvedRows
{
    private const double HeldShare = 0.1;
    private const double MostCost = 0.015;
    private const double LogSeconds = 20 * 60;
    private const double BurstSeconds = 20;
    private const int ReportsPerBurstMessage = 50;

    /// <summary>Enough to answer the test's thousands of links in time, and too little to catch up meanwhile.</summary>
    private const double ShareWhileAsked = 0.01;

    /// <summary>The log comes at its own pace, so the junctions and their two units all run side by side.</summary>
    public static async Task LiveAsync(Bench bench)
    {
        using var folder = new TempFolder();
        IEnumerable<Junction> junctions = await Junction.AllAsync(bench.Data, folder);
        await Task.WhenAll(junctions.Select(junction => LiveAsync(bench, junction)));
    }

    public static async Task BurstAsync(Bench bench)
    {
        using var folder = new TempFolder();
        foreach (Junction junction in await Junction.AllAsync(bench.Data, folder))
        {
            await BurstAsync(bench, junction);
        }
    }

    private static async Task LiveAsync(Bench bench, Junction junction)
    {
        await using PlayedUnit free = await PlayedUnit.StartAsync(junction);
        await using PlayedUnit held = await PlayedUnit.StartAsync(junction);
        using (held.HoldTo(() => HeldShare * free.CpuSeconds))
        {
            await Task.WhenAll(
                free.PlayAsync(LogSeconds, reportsPerMessage: 1),
                held.PlayAsync(LogSeconds, reportsPerMessage: 1)
            );
        }

        using (held.HoldToShare(ShareWhileAsked))
        {
            string times = $"{held.CpuSeconds:F2} s of CPU where it took {free.CpuSeconds:F2} s";
            BrierScores[] scores = await Task.WhenAll(held.ScoreAsync(), free.ScoreAsync());
            bench.Row(
                $"{junction.Name} at its own pace, held to {times}",
                $"{scores[0].Against(scores[1])}; {Counts(await held.AskStatusAsync(), junction)}",
                $"+{MostCost}",
                scores[0].IsWithin(MostCost, scores[1])
            );
        }
    }

    /// <summary>The unit is held until its queue is empty, so it sheds all that it would.</summary>
    private static async Task BurstAsync(Bench bench, Junction junction)
    {
        await using PlayedUnit free = await PlayedUnit.StartAsync(junction);
        await PlayBurstAsync(free);
        double freeShare = free.CpuSeconds / BurstSeconds;
        BrierScores freeAtEnd = await free.ScoreAsync();
        await free.SyncAsync();

        await using PlayedUnit held = await PlayedUnit.StartAsync(junction);
        var late = new Stopwatch();
        using (held.HoldToShare(HeldShare * freeShare))
        {
            JsonNode status = await PlayBurstAsync(held);
            late.Start();
            bench.Row(
                $"{junction.Name} in a burst, held to {HeldShare * freeShare:P1} of a core, and asked at once",
                $"{(await held.ScoreAsync()).Against(freeAtEnd)}; {Counts(status, junction)}"
            );
            while (status.Count("queued") > 0)
            {
                await Task.Delay(TimeSpan.FromSeconds(3));
                status = await held.AskStatusAsync();
            }

            late.Stop();
        }

        string counts = Counts(await held.SyncAsync(), junction);
        BrierScores[] scores = await Task.WhenAll(held.ScoreAsync(), free.ScoreAsync());
        bench.Row(
            $"The same once it has caught up, {late.Elapsed.TotalSeconds:F0} s later",
            $"{scores[0].Against(scores[1])}; {counts}; status in {held.SlowestStatusSeconds:F2} s at worst",
            $"+{MostCost}",
            scores[0].IsWithin(MostCost, scores[1])
        );
    }

    /// <summary>Asks for the status throughout, and returns the last.</summary>
    private static async Task<JsonNode> PlayBurstAsync(PlayedUnit unit)
    {
        Task playing = unit.PlayAsync(BurstSeconds, ReportsPerBurstMessage);
        JsonNode status;
        do
        {
            await Task.WhenAny(playing, Task.Delay(TimeSpan.FromSeconds(1)));
            status = await unit.AskStatusAsync();
        } while (!playing.IsCompleted);

        await playing;
        return status;
    }

    private static string Counts(JsonNode status, Junction junction) =>
        $"{status.Count("learned")} of {junction.OneMast.Rows.Length} learned, {status.Count("queued")} queued, "
        + $"{status.Count("dropped")} dropped, {status["hearing"]!["skipped"]} packets skipped";
}
