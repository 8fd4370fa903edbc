using System.Text.RegularExpressions;

namespace Slf.SystemTests.Harness;

/// <summary>Reads what a command that serves has printed.</summary>
internal static class Server
{
    /// <summary>Waits for the first address of a scheme on loopback.</summary>
    public static async Task<string> AddressAsync(this ChildProcess process, string scheme = "http")
    {
        Match Find() => Regex.Match(process.Output, $@"({scheme}://127\.0\.0\.1:\d+/?)\D");
        await Wait.UntilAsync(() => Find().Success || process.Process.HasExited);
        return Find() is { Success: true } found
            ? found.Groups[1].Value
            : throw new InvalidOperationException($"It ended without an address: {process.Error}");
    }
}
