using System.Globalization;
using System.Text.RegularExpressions;
using Slf.Benchmarks.Daemon;

namespace Slf.Benchmarks.Arm64;

/// <summary>The instructions for each CAM: the binary's own, and with those that the kernel executes for it.</summary>
internal sealed record InstructionCount(double Own, double WithKernel, double LearnedShare)
{
    public double ShareOfCore => WithKernel * EmulatedUnit.CamsPerSecond / 1e9;
}

/// <summary>
/// Runs the ARM64 daemon and Mosquitto under Linux, on one emulated Cortex-A53. That machine's clock moves 1 ns for
/// each instruction, so the daemon paces its work as on a real core, however slow the emulator is.
/// </summary>
internal static partial class EmulatedUnit
{
    /// <summary>Training takes what time there is, so a rate that fills the core would hide its cost.</summary>
    public const int CamsPerSecond = 1000;

    private const int WarmUpSeconds = 5;
    private const int MeasuredSeconds = 10;

    private static string Sources => Path.Combine(SlfEdge.Repository, "tests/Slf.Benchmarks/Arm64");

    /// <summary>The kernel and Mosquitto are fetched once, and kept here.</summary>
    private static string Guest => Path.Combine(SlfEdge.Repository, "artifacts/arm64-guest");

    public static async Task FetchGuestAsync()
    {
        if (!File.Exists($"{Guest}/root.cpio"))
        {
            (await ChildProcess.RunAsync($"{Sources}/fetch-guest", Guest)).Succeeded();
        }
    }

    public static async Task<InstructionCount> CountAsync(string binary)
    {
        var mast = new BusyMast(CamsPerSecond);
        byte[][] packets = mast.Packets(WarmUpSeconds + MeasuredSeconds);
        using var folder = new TempFolder();
        await BuildDiskAsync(folder, binary, packets);

        // The kernel takes a word with a dot for a module's setting, unless it stands after the two dashes.
        string command =
            $"console=ttyAMA0 quiet panic=-1 -- {CamsPerSecond} {WarmUpSeconds * CamsPerSecond} /slf-edge run "
            + $"--unit={NativeUnit.Name} --broker=mqtt://127.0.0.1:1883 --state=/state {string.Join(' ', mast.Flags)}";
        string machine = "-M virt -cpu cortex-a53 -m 1024 -icount shift=0,sleep=off -nic none -nographic -no-reboot";
        using var qemu = new ChildProcess(
            "qemu-system-aarch64",
            [.. machine.Split(' '), "-kernel", $"{Guest}/kernel", "-initrd", folder["disk"], "-append", command]
        );
        await qemu.Process.WaitForExitAsync().WaitAsync(TimeSpan.FromMinutes(30));
        string console = (await qemu.ExitAsync()).Succeeded();
        Match result = Result().Match(console);
        if (!result.Success)
        {
            throw new InvalidOperationException($"The emulated machine gave no count:\n{console}");
        }

        double Figure(int group) => double.Parse(result.Groups[group].Value, CultureInfo.InvariantCulture);
        const int Measured = MeasuredSeconds * CamsPerSecond;
        return new InstructionCount(Figure(1) / Measured, Figure(2) / Measured, Figure(3) / packets.Length);
    }

    private static async Task BuildDiskAsync(TempFolder folder, string binary, byte[][] packets)
    {
        File.Copy(binary, folder["slf-edge"]);
        folder.Write("mosquitto.conf", "user root\nlistener 1883 127.0.0.1\nallow_anonymous true\n");
        using (var file = new BinaryWriter(File.Create(folder["cams"])))
        {
            foreach (byte[] packet in packets)
            {
                file.Write((ushort)packet.Length);
                file.Write(packet);
            }
        }

        const string Script = """
            cd "$1"
            aarch64-linux-gnu-gcc -O2 -Wall -static -D_GNU_SOURCE "$2/init.c" -o init
            mkdir proc sys dev tmp
            cp "$3/root.cpio" disk
            printf '%s\n' init slf-edge mosquitto.conf cams proc sys dev tmp | cpio --quiet -o -H newc >>disk
            """;
        (await ChildProcess.RunAsync("sh", "-ec", Script, "sh", folder.Path, Sources, Guest)).Succeeded();
    }

    [GeneratedRegex("""instructions: (\d+) (\d+).*status: .*?"learned":(\d+)""", RegexOptions.Singleline)]
    private static partial Regex Result();
}
