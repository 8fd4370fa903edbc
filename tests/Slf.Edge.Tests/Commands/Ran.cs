using Slf.Edge.Commands;

namespace Slf.Edge.Tests.Commands;

/// <summary>A command that was run inside this process.</summary>
internal sealed record Ran(int ExitCode, string Output, string Error)
{
    /// <summary>The output of a command that must have succeeded.</summary>
    public string[] Lines =>
        ExitCode == 0
            ? Output.ReplaceLineEndings("\n").Split('\n', StringSplitOptions.RemoveEmptyEntries)
            : throw new InvalidOperationException(Error);

    public static async Task<Ran> Async(params string[] arguments)
    {
        using StringWriter output = new(),
            error = new();
        int code = await CommandLine.RunAsync(arguments, output, error).WaitAsync(Wait.Deadline);
        return new Ran(code, output.ToString(), error.ToString());
    }

    public void AssertFails(int exitCode, string message)
    {
        Assert.Contains(message, Error);
        Assert.Equal((exitCode, ""), (ExitCode, Output));
    }
}
