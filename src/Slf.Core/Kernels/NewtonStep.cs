using System.Diagnostics;
using System.Runtime.Intrinsics;

namespace Slf.Core.Kernels;

/// <summary>A damped Newton step on a table of linear terms, four to an entry, each with a ridge penalty.</summary>
internal static class NewtonStep
{
    /// <summary>
    /// w -= rate (scale g + ridge w) / (links + scale + ridge), and g = 0.
    /// An entry's count of links stands for its curvature. One link of the batch stands for <paramref name="scale"/>
    /// links, so adding that keeps a single draw from overshooting an entry that few links touch.
    /// </summary>
    public static void Descend(
        Span<Vector128<float>> weights,
        Span<Vector128<float>> gradient,
        ReadOnlySpan<float> links,
        Vector128<float> ridge,
        float scale,
        float rate
    )
    {
        Debug.Assert(gradient.Length == weights.Length && links.Length == weights.Length);
        Debug.Assert(Vector128.GreaterThanOrEqualAll(ridge, Vector128<float>.Zero));
        Debug.Assert(scale >= 0 && rate >= 0);

        // With lengths that it can see are equal, the compiler checks no bounds in the loop.
        gradient = gradient[..weights.Length];
        links = links[..weights.Length];
        Vector128<float> leastCurvature = ridge + Vector128.Create(scale);
        for (int i = 0; i < weights.Length; i++)
        {
            Vector128<float> next =
                weights[i]
                - (gradient[i] * scale + ridge * weights[i]) * rate / (Vector128.Create(links[i]) + leastCurvature);

            // An entry that no link touches any more would decay into denormal numbers, which are slow.
            weights[i] = next & Vector128.GreaterThan(Vector128.Abs(next), Vector128.Create(1e-9f));
            gradient[i] = Vector128<float>.Zero;
        }
    }
}
