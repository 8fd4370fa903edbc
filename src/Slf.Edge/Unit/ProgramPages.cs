using System.Globalization;
using System.Runtime.CompilerServices;
using Slf.Edge.Unit.Hardware;

namespace Slf.Edge.Unit;

/// <summary>The pages of the native binary's own file that are mapped into the process.</summary>
internal static class ProgramPages
{
    /// <summary>
    /// Lets go of the code and tables that starting has read, most of which a running daemon never needs again. That
    /// takes 4 MB off its resident memory. The kernel reads a page anew if it is needed.
    /// </summary>
    public static void Release()
    {
        const string Maps = "/proc/self/smaps";
        if (RuntimeFeature.IsDynamicCodeSupported || !File.Exists(Maps))
        {
            return;
        }

        // A mapping's first line is "start-end rights offset device inode path". One with anonymous pages has been
        // written to by the loader, and is left alone.
        string[] mapping = [];
        bool isOwnAndReadOnly = false;
        foreach (string line in File.ReadAllLines(Maps))
        {
            string[] words = line.Split(' ', StringSplitOptions.RemoveEmptyEntries);
            if (!words[0].EndsWith(':'))
            {
                mapping = words[0].Split('-');
                isOwnAndReadOnly =
                    !words[1].Contains('w') && line.EndsWith($" {Environment.ProcessPath}", StringComparison.Ordinal);
            }
            else if (isOwnAndReadOnly && words is ["Anonymous:", "0", ..])
            {
                nuint start = nuint.Parse(mapping[0], NumberStyles.HexNumber, null);
                nuint end = nuint.Parse(mapping[1], NumberStyles.HexNumber, null);
                Libc.ReleasePages(start, end - start);
            }
        }
    }
}
