using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Slf.Benchmarks.Daemon;

/// <summary>
/// Holds a child process to an allowance of CPU time, until disposed, by stopping it whenever it has had more. Unlike a
/// control group, that needs no privilege.
/// </summary>
internal sealed partial class CpuLimit : IDisposable
{
    private const int Continue = 18;
    private const int Stop = 19;

    private readonly Thread _thread;
    private volatile bool _isOver;

    public CpuLimit(ChildProcess child, Func<double> allowedSeconds)
    {
        _thread = new Thread(() => Hold(child.Process, allowedSeconds));
        _thread.Start();
    }

    public void Dispose()
    {
        _isOver = true;
        _thread.Join();
    }

    [LibraryImport("libc", EntryPoint = "kill")]
    private static partial void Signal(int processId, int signal);

    private void Hold(Process process, Func<double> allowedSeconds)
    {
        var clock = new CpuClock(process);
        double before = clock.Seconds;
        for (bool isStopped = false; !_isOver; Thread.Sleep(1))
        {
            bool hasHadMore = clock.Seconds - before > allowedSeconds();
            if (hasHadMore != isStopped)
            {
                Signal(process.Id, hasHadMore ? Stop : Continue);
                isStopped = hasHadMore;
            }
        }

        Signal(process.Id, Continue);
    }
}
