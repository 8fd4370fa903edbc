using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Slf.Testing;

/// <summary>Waits for a condition, with a deadline that only a fault can reach.</summary>
internal static class Wait
{
    public static readonly TimeSpan Deadline = TimeSpan.FromSeconds(60);

    public static Task UntilAsync(
        Func<bool> condition,
        [CallerArgumentExpression(nameof(condition))] string what = ""
    ) => UntilAsync(() => Task.FromResult(condition()), what);

    public static async Task UntilAsync(
        Func<Task<bool>> condition,
        [CallerArgumentExpression(nameof(condition))] string what = ""
    )
    {
        for (long start = Stopwatch.GetTimestamp(); !await condition(); await Task.Delay(10))
        {
            if (Stopwatch.GetElapsedTime(start) > Deadline)
            {
                throw new TimeoutException($"Still not true: {what}");
            }
        }
    }
}
