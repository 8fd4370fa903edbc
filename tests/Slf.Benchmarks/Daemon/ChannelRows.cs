using Slf.Edge.Tools.Simulate;

namespace Slf.Benchmarks.Daemon;

/// <summary>The daemon's CPU time on a busy channel, beside that of a client that only prints the same CAMs.</summary>
internal static class ChannelRows
{
    private const int CamsPerSecond = 1000;
    private const double MostRatio = 3;

    /// <summary>A new map trains hardest in its first seconds, and these are left out.</summary>
    private const int WarmUpSeconds = 10;
    private const int MeasuredSeconds = 20;

    public static async Task RunAsync(Bench bench)
    {
        var mast = new BusyMast(CamsPerSecond);
        byte[][] packets = mast.Packets(WarmUpSeconds + MeasuredSeconds);
        using var state = new TempFolder();
        using Mosquitto broker = await Mosquitto.StartAsync();
        using var printer = new ChildProcess(
            "sh",
            ["-c", "exec mosquitto_sub \"$@\" >/dev/null", "sh", .. broker.ClientArguments, "-t", VanetzaStation.Topic]
        );
        await using NativeUnit unit = await NativeUnit.StartAsync(broker, [.. mast.Flags, "--state", state.Path]);
        using var load = new Load(broker.Address);
        await load.PaceAsync(packets[..(WarmUpSeconds * CamsPerSecond)], CamsPerSecond);

        var unitClock = new CpuClock(unit.Process.Process);
        var printerClock = new CpuClock(printer.Process);
        (double unitBefore, double printerBefore) = (unitClock.Seconds, printerClock.Seconds);
        await load.PaceAsync(packets[(WarmUpSeconds * CamsPerSecond)..], CamsPerSecond);
        double unitMicroseconds = 1e6 * (unitClock.Seconds - unitBefore) / (MeasuredSeconds * CamsPerSecond);
        double printerMicroseconds = 1e6 * (printerClock.Seconds - printerBefore) / (MeasuredSeconds * CamsPerSecond);

        // A low cost counts only if every CAM was learned.
        long learned = (await unit.Client.AskAsync("sync")).Count("learned");
        double ratio = unitMicroseconds / printerMicroseconds;
        bench.Row(
            $"Daemon's CPU at {CamsPerSecond} nested CAMs/s of {packets[0].Length} bytes, over `mosquitto_sub`'s",
            $"{ratio:F2} ({unitMicroseconds:F1} µs a CAM, {printerMicroseconds:F1} µs); "
                + $"{learned} of {packets.Length} learned, from traffic of {mast.HeardPerSecond:F0} a second",
            $"{MostRatio}",
            ratio <= MostRatio && learned == packets.Length
        );
    }
}
