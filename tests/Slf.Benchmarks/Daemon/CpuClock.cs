using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Slf.Benchmarks.Daemon;

/// <summary>A process's user and system time, to the nanosecond. <see cref="Process"/> rounds it to 10 ms.</summary>
internal sealed partial class CpuClock
{
    private readonly int _clock;

    public CpuClock(Process process)
    {
        if (FindClock(process.Id, out _clock) != 0)
        {
            throw new InvalidOperationException($"Process {process.Id} has no CPU clock.");
        }
    }

    public double Seconds =>
        ReadClock(_clock, out TimeSpec time) == 0
            ? time.Seconds + 1e-9 * time.Nanoseconds
            : throw new InvalidOperationException("The process has ended.");

    [LibraryImport("libc", EntryPoint = "clock_getcpuclockid")]
    private static partial int FindClock(int processId, out int clock);

    [LibraryImport("libc", EntryPoint = "clock_gettime")]
    private static partial int ReadClock(int clock, out TimeSpec time);

    private readonly record struct TimeSpec(long Seconds, long Nanoseconds);
}
