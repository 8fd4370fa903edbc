using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Slf.Benchmarks.Daemon;

/// <summary>
/// Holds a child process to a share of a core, until disposed, by stopping it whenever it has had more. Unlike a
/// control group, that needs no privilege.
/// </summary>
internal sealed partial class CpuLimit : IDisposable
{
    private const int Continue = 18;
    private const int Stop = 19;

    private readonly Thread _thread;
    private volatile bool _isOver;

    public CpuLimit(ChildProcess child, double shareOfCore)
    {
        _thread = new Thread(() => Hold(child.Process, shareOfCore));
        _thread.Start();
    }

    public void Dispose()
    {
        _isOver = true;
        _thread.Join();
    }

    [LibraryImport("libc", EntryPoint = "kill")]
    private static partial void Signal(int processId, int signal);

    private void Hold(Process process, double shareOfCore)
    {
        var clock = new CpuClock(process);
        double before = clock.Seconds;
        var elapsed = Stopwatch.StartNew();
        for (bool isStopped = false; !_isOver; Thread.Sleep(1))
        {
            bool hasHadMore = clock.Seconds - before > shareOfCore * elapsed.Elapsed.TotalSeconds;
            if (hasHadMore != isStopped)
            {
                Signal(process.Id, hasHadMore ? Stop : Continue);
                isStopped = hasHadMore;
            }
        }

        Signal(process.Id, Continue);
    }
}
