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

    public static Finding Ok(string subject, string text) => new(Grade.Ok, subject, text);

    public static Finding Warn(string subject, string text) => new(Grade.Warn, subject, text);

    public static Finding Fail(string subject, string text) => new(Grade.Fail, subject, text);

    /// <summary>Three columns, the last folded at spaces to fit the width.</summary>
    public IEnumerable<string> Lines(int width)
    {
        string grade = Grade switch
        {
            Grade.Ok => "ok",
            Grade.Warn => "warn",
            _ => "FAIL",
        };
        string line = grade.PadRight(5) + Subject.PadRight(9);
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
