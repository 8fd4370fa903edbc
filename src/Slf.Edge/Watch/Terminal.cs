using System.Text.RegularExpressions;

namespace Slf.Edge.Watch;

/// <summary>This process's terminal, taken over as a whole screen and given back as it was.</summary>
internal sealed partial class Terminal : IDisposable
{
    private string _shown = "";

    public Terminal() => Console.Out.Write("\e[?1049h\e[?25l");

    /// <summary>The user has not set NO_COLOR.</summary>
    public static bool WantsColour => string.IsNullOrEmpty(Environment.GetEnvironmentVariable("NO_COLOR"));

    /// <summary>A serial console often reports no size. The last column stays empty, since terminals differ on when it wraps.</summary>
    public static (int Columns, int Rows) Size => Console.WindowWidth >= 10 && Console.WindowHeight >= 3 ? (Console.WindowWidth - 1, Console.WindowHeight) : (79, 24);

    public static bool Is(TextWriter output) => output == Console.Out && !Console.IsOutputRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb";

    public static bool QuitWasPressed() => !Console.IsInputRedirected && Console.KeyAvailable && Console.ReadKey(intercept: true).Key is ConsoleKey.Q or ConsoleKey.Escape;

    /// <summary>Overwrites the screen line by line, which does not flicker, and only if something has changed.</summary>
    public void Show(IReadOnlyList<string> lines, string footer)
    {
        IEnumerable<string> body = Enumerable.Range(0, Size.Rows - 1).Select(row => row < lines.Count ? lines[row] : "");
        string frame = $"\e[H{string.Join("\e[K\r\n", body.Append(footer))}\e[K";
        if (frame != _shown)
        {
            _shown = frame;
            Console.Out.Write(WantsColour ? frame : Style().Replace(frame, ""));
        }
    }

    public void Dispose() => Console.Out.Write("\e[0m\e[?25h\e[?1049l");

    [GeneratedRegex(@"\e\[[0-9;]*m")]
    private static partial Regex Style();
}
