using System.Text.RegularExpressions;

namespace Slf.Edge.Tools.Watch;

/// <summary>This process's terminal, taken over as a whole screen and given back as it was.</summary>
internal sealed partial class Terminal : IDisposable
{
    private string[] _shown = [];
    private (int, int) _shownSize;

    public Terminal() => Console.Out.Write("\e[?1049h\e[?25l");

    /// <summary>The user has not set NO_COLOR.</summary>
    public static bool WantsColour => string.IsNullOrEmpty(Environment.GetEnvironmentVariable("NO_COLOR"));

    /// <summary>
    /// A serial console often reports no size. The last column stays empty, since terminals differ on when it wraps.
    /// </summary>
    public static (int Columns, int Rows) Size =>
        Console.WindowWidth >= 10 && Console.WindowHeight >= 3
            ? (Console.WindowWidth - 1, Console.WindowHeight)
            : (79, 24);

    public static bool Is(TextWriter output) =>
        output == Console.Out && !Console.IsOutputRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb";

    public static bool QuitWasPressed() =>
        !Console.IsInputRedirected
        && Console.KeyAvailable
        && Console.ReadKey(intercept: true).Key is ConsoleKey.Q or ConsoleKey.Escape;

    /// <summary>
    /// Overwrites only the lines that have changed, so that nothing flickers and selected text stays selected.
    /// </summary>
    public void Show(IReadOnlyList<string> lines, string footer)
    {
        (int Columns, int Rows) size = Size;
        string[] frame =
        [
            .. Enumerable.Range(0, size.Rows - 1).Select(row => row < lines.Count ? lines[row] : ""),
            footer,
        ];
        string changes = string.Concat(
            frame.Select((line, row) => size == _shownSize && line == _shown[row] ? "" : $"\e[{row + 1}H{line}\e[K")
        );
        _shown = frame;
        _shownSize = size;
        Console.Out.Write(WantsColour ? changes : Style().Replace(changes, ""));
    }

    public void Dispose() => Console.Out.Write("\e[0m\e[?25h\e[?1049l");

    [GeneratedRegex(@"\e\[[0-9;]*m")]
    private static partial Regex Style();
}
