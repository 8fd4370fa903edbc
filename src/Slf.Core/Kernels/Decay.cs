using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Slf.Core.Kernels;

/// <summary>A fast approximation of exp(-x), four values at a time.</summary>
internal static class Decay
{
    /// <summary>
    /// exp(-x) for x ≥ 0, to within 1e-4, as 1 / exp(x/8)⁸ with five terms of the series.
    /// Beyond x = 30 it stays at 1e-12, so that nothing downstream turns denormal.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<float> Of(Vector128<float> x)
    {
        Debug.Assert(!Vector128.LessThanAny(x, Vector128<float>.Zero));

        Vector128<float> t = Vector128.MinNative(x, Vector128.Create(30f)) * 0.125f;
        Vector128<float> square = t * t;
        Vector128<float> grown =
            Vector128<float>.One + t + square * (Vector128.Create(0.5f) + t * (1 / 6f) + square * (1 / 24f));
        grown *= grown;
        grown *= grown;
        return Vector128<float>.One / (grown * grown);
    }
}
