namespace Slf.Benchmarks.Arm64;

/// <summary>The ARM64 daemon's instructions for each CAM, and what share of a Pi's core they may take.</summary>
internal static class InstructionRows
{
    private const double MostRatio = 0.6;
    private const int ChannelCamsPerSecond = 2000;

    public static async Task RunAsync(Bench bench)
    {
        // The counts do not depend on this machine's load, so both binaries run at once.
        await EmulatedUnit.FetchGuestAsync();
        string[] binaries = bench.Arm64Release is null ? [bench.Arm64!] : [bench.Arm64!, bench.Arm64Release];
        InstructionCount[] counts = await Task.WhenAll(binaries.Select(EmulatedUnit.CountAsync));
        InstructionCount now = counts[0];
        string result = Describe(now);
        double? ratio = null;
        if (counts is [_, var release])
        {
            ratio = now.Own / release.Own;
            result =
                $"{ratio:F2} of the release's, or {now.WithKernel / release.WithKernel:F2} with the kernel's: "
                + $"{result}, against {Describe(release)}";
        }

        bench.Row(
            $"ARM64 instructions a CAM, at {EmulatedUnit.CamsPerSecond:N0} a second",
            result,
            $"{MostRatio}",
            ratio is null ? null : ratio <= MostRatio && now.LearnedShare == 1
        );

        List<InnerLoop> loops = await InnerLoop.FindAsync(bench.Arm64!);
        foreach (PiModel pi in PiModel.All)
        {
            double[] cycles = await Task.WhenAll(loops.Select(loop => loop.CyclesAsync(pi.Core)));
            double cyclesPerInstruction = cycles.Sum() / loops.Sum(loop => loop.Code.Length);
            double shareAtOneCycle = now.WithKernel * ChannelCamsPerSecond / (1e9 * pi.Gigahertz);
            bench.Row(
                $"Estimate, not measured: a Pi {pi.Name} at {ChannelCamsPerSecond:N0} CAMs a second",
                $"{shareAtOneCycle * cyclesPerInstruction:P0} of a core at the loops' {cyclesPerInstruction:F2} cycles "
                    + $"an instruction, or {shareAtOneCycle:P0} at one cycle"
            );
        }
    }

    private static string Describe(InstructionCount count) =>
        $"{count.Own:N0} ({count.WithKernel:N0} with the kernel's; "
        + $"{count.ShareOfCore:P0} of the emulated core, {count.LearnedShare:P1} learned)";
}
