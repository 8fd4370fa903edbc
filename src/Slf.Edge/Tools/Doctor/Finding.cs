namespace Slf.Edge.Tools.Doctor;

internal enum Grade
{
    Ok,

    /// <summary>The unit works, but not as well as it could, or not for long.</summary>
    Warn,

    /// <summary>The unit cannot do its job until this is mended.</summary>
    Fail,
}

/// <summary>What one check found and, unless all is well, what to mend.</summary>
internal sealed record Finding(Grade Grade, string Subject, string Text)
{
    private const int Indent = 15;

    /// <summary>Three columns, the last folded at spaces to fit the width.</summary>
    public IEnumerable<string> Lines(int width)
    {
        string line = $"{Grade switch { Grade.Ok => "ok", Grade.Warn => "warn", _ => "FAIL" }, -5}{Subject, -9}";
        foreach (string word in Text.Split(' ', StringSplitOptions.RemoveEmptyEntries))
        {
            if (line.Length > Indent && line.Length + 1 + word.Length > width)
            {
                yield return line;
                line = new string(' ', Indent - 1);
            }

            // The daemon's advice comes from the broker, and must not steer the terminal.
            line += " " + string.Concat(word.Select(next => char.IsControl(next) ? '?' : next));
        }

        yield return line;
    }
}
