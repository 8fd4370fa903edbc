using System.Diagnostics;
using System.Text;

namespace Slf.SystemTests.Harness;

/// <summary>How a process ended.</summary>
internal sealed record Outcome(int ExitCode, string Output, string Error)
{
    /// <summary>The standard output of a process that must have succeeded.</summary>
    public string Succeeded() =>
        ExitCode == 0 ? Output : throw new InvalidOperationException($"Exit code {ExitCode}.\n{Output}\n{Error}");
}

/// <summary>A process whose output is collected, and which is killed when disposed.</summary>
internal sealed class ChildProcess : IDisposable
{
    private readonly StringBuilder _output = new();
    private readonly StringBuilder _error = new();
    private readonly Task _reading;

    public ChildProcess(
        string program,
        IEnumerable<string> arguments,
        IReadOnlyDictionary<string, string>? environment = null,
        string? folder = null
    )
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = folder,
        };
        foreach ((string name, string value) in environment ?? new Dictionary<string, string>())
        {
            start.Environment[name] = value;
        }

        Process = Process.Start(start)!;
        _reading = Task.WhenAll(Collect(Process.StandardOutput, _output), Collect(Process.StandardError, _error));
    }

    public Process Process { get; }

    /// <summary>Standard output so far.</summary>
    public string Output => Text(_output);

    /// <summary>Standard error so far.</summary>
    public string Error => Text(_error);

    public static async Task<Outcome> RunAsync(string program, params string[] arguments)
    {
        using var child = new ChildProcess(program, arguments);
        return await child.ExitAsync();
    }

    /// <summary>Closes standard input and waits for the end.</summary>
    public async Task<Outcome> ExitAsync()
    {
        Process.StandardInput.Close();
        await Task.WhenAll(Process.WaitForExitAsync(), _reading).WaitAsync(TimeSpan.FromMinutes(5));
        return new Outcome(Process.ExitCode, Output, Error);
    }

    /// <summary>Sends a signal by its name, such as STOP.</summary>
    public async Task SignalAsync(string signal) =>
        (await RunAsync("sh", "-c", $"kill -{signal} {Process.Id}")).Succeeded();

    /// <summary>Sends SIGTERM and waits for the end.</summary>
    public async Task<Outcome> StopAsync()
    {
        await SignalAsync("TERM");
        return await ExitAsync();
    }

    /// <summary>Sends SIGKILL and waits for the end.</summary>
    public void Kill()
    {
        Process.Kill();
        Process.WaitForExit();
    }

    public void Dispose()
    {
        Process.Kill(entireProcessTree: true);
        Process.WaitForExit();
        Process.Dispose();
    }

    /// <summary>A pipe's read blocks its thread, so each gets its own and the pool stays free.</summary>
    private static Task Collect(StreamReader reader, StringBuilder text) =>
        Task.Factory.StartNew(
            () =>
            {
                char[] buffer = new char[4096];
                for (int read; (read = reader.Read(buffer)) > 0; )
                {
                    lock (text)
                    {
                        text.Append(buffer, 0, read);
                    }
                }
            },
            TaskCreationOptions.LongRunning
        );

    private static string Text(StringBuilder text)
    {
        lock (text)
        {
            return text.ToString();
        }
    }
}
