namespace Slf.Benchmarks.Arm64;

/// <summary>What the compiler made of the kernels' loops, and their cycles on models of the Pis' cores.</summary>
internal static class KernelRows
{
    public static async Task RunAsync(Bench bench)
    {
        string[] cores = [.. PiModel.All.Select(pi => pi.Core).Distinct()];
        foreach (InnerLoop loop in await InnerLoop.FindAsync(bench.Arm64!))
        {
            double[] cycles = await Task.WhenAll(cores.Select(loop.CyclesAsync));
            bench.Row(
                $"A NEON loop of `{loop.Method}`",
                $"{loop.Code.Length} instructions, with {loop.BoundsChecks} bounds checks, {loop.StackAccesses} stack "
                    + $"accesses and {loop.ScalarOperations} scalar operations; cycles: "
                    + string.Join(", ", cores.Zip(cycles, (core, count) => $"{core} {count:F1}")),
                "none of the three",
                loop.BoundsChecks + loop.StackAccesses + loop.ScalarOperations == 0
            );
        }
    }
}
