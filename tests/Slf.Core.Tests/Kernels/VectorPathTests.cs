using System.Numerics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Slf.Core.Tests.Kernels;

/// <summary>
/// <c>.ci/run</c> reruns the kernel tests with each vector path forced, and names the path in SLF_TEST_VECTOR_BITS.
/// The runtime ignores a setting that it does not know, so this checks that the path is really the one in use.
/// </summary>
public class VectorPathTests
{
    [Fact]
    public void The_forced_vector_path_is_the_one_in_use()
    {
        string? forced = Environment.GetEnvironmentVariable("SLF_TEST_VECTOR_BITS");
        if (forced is null)
        {
            return;
        }

        int expectedBits = Math.Min(int.Parse(forced, null), ProcessorBits());
        Assert.Equal(expectedBits, Vector.IsHardwareAccelerated ? 8 * Vector<byte>.Count : 0);

        // TensorPrimitives chooses its path by these, and not by the width of Vector<T>.
        Assert.Equal(expectedBits >= 128, Vector128.IsHardwareAccelerated);
        Assert.Equal(expectedBits >= 256, Vector256.IsHardwareAccelerated);
        Assert.Equal(expectedBits >= 512, Vector512.IsHardwareAccelerated);

        bool isX64 = RuntimeInformation.ProcessArchitecture == Architecture.X64;
        Assert.Equal(isX64 && expectedBits >= 128, Sse.IsSupported);
    }

    /// <summary>The processor's widest vector, from Linux, since the runtime's answer follows the settings.</summary>
    private static int ProcessorBits()
    {
        HashSet<string> flags = [.. File.ReadAllText("/proc/cpuinfo").Split()];
        if (flags.IsSupersetOf(["avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl"]))
        {
            return 512;
        }

        return flags.Contains("avx2") ? 256 : 128;
    }
}
