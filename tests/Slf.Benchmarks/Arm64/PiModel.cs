namespace Slf.Benchmarks.Arm64;

/// <summary>A Raspberry Pi, with llvm-mca's nearest model of its core.</summary>
internal sealed record PiModel(string Name, string Core, double Gigahertz)
{
    /// <summary>The Pi 5's Cortex-A76 has no model of its own, and the Neoverse N1 was derived from it.</summary>
    public static readonly PiModel[] All =
    [
        new("Zero 2 W", "cortex-a53", 1.0),
        new("3 B+", "cortex-a53", 1.4),
        new("4", "cortex-a72", 1.5),
        new("5", "neoverse-n1", 2.4),
    ];
}
