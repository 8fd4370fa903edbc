using Slf.Edge.Input.Text;

namespace Slf.Edge.Settings;

/// <summary>
/// A setting as someone gave it. <paramref name="Source"/> says where, in words that can start a message.
/// </summary>
internal sealed record Setting(string Key, string Value, string Source);

/// <summary>
/// The syntax of a settings file: <c>key = value</c> lines, <c>[section]</c> headings and <c>#</c> comments.
/// </summary>
internal static class SettingsFile
{
    public const int MaxBytes = 256 * 1024;

    /// <exception cref="UsageException">The file cannot be read, or a line is not a setting.</exception>
    public static List<Setting> Read(string path)
    {
        try
        {
            using FileStream file = File.OpenRead(path);
            byte[] bytes = new byte[MaxBytes + 1];
            int length = file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
            if (length > MaxBytes)
            {
                throw new UsageException($"{path} is over {MaxBytes / 1024} KB, too large for a settings file");
            }

            return Parse(Encodings.DecodeFile(bytes.AsSpan(0, length)), path);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new UsageException(
                $"cannot read the settings file {path}: {(Directory.Exists(path) ? "it is a folder" : fault.Message)}"
            );
        }
    }

    public static List<Setting> Parse(string text, string fileName)
    {
        var settings = new List<Setting>();
        string section = "";
        string[] lines = text.Split(["\r\r\n", "\r\n", "\r", "\n"], StringSplitOptions.TrimEntries);
        foreach ((int index, string raw) in lines.Index())
        {
            string where = $"{fileName}, line {index + 1}";
            string line = raw.Trim('\uFEFF', '\u200B', '\u001A');
            if (line is "" or ['#' or ';', ..])
            {
                continue;
            }

            if (WithoutComment(line) is ['[', .. string heading, ']'])
            {
                section = heading.Trim() is "" ? "" : KeyOf(heading) + ".";
                continue;
            }

            // The line is not quoted in the message: it may hold a secret.
            if (
                line.Split('=', 2, StringSplitOptions.TrimEntries) is not [[_, ..] name, string value]
                || name.Any(c => c is ':' or '[' or '"' || char.IsControl(c))
            )
            {
                throw new UsageException(
                    $"{where}: expected 'key = value', a [section], or a comment that starts with #"
                );
            }

            string key = section + KeyOf(name);
            if (settings.Find(earlier => earlier.Key == key) is { } twin)
            {
                throw new UsageException($"{where}: {key} is set twice; remove this line or the first ({twin.Source})");
            }

            string meant = Unquoted(value, where, isFormula: section == "mapping.");
            settings.Add(new Setting(key, meant, $"{where}: {Encodings.Printable(key)}"));
        }

        return settings;
    }

    private static string KeyOf(string name) => name.Trim().ToLowerInvariant().Replace('-', '_').Replace(' ', '_');

    /// <summary>A formula may start with a heading in quotes, as in "Signal Level" * -1, and then keeps them.</summary>
    private static string Unquoted(string value, string where, bool isFormula)
    {
        if (value is not ['"' or '\'' or '“' or '‘', ..])
        {
            return value is ['#', ' ', ..] ? "" : WithoutComment(value);
        }

        char closingQuote = value[0] switch
        {
            '“' => '”',
            '‘' => '’',
            char same => same,
        };
        int end = value.IndexOf(closingQuote, 1);
        bool goesOn = value[(end + 1)..].TrimStart() is not ("" or ['#' or ';', ..]);
        if (end > 0 && goesOn && isFormula)
        {
            return $"\"{value[1..end]}\"{WithoutComment(value[(end + 1)..])}";
        }

        if (end < 0 || goesOn)
        {
            throw new UsageException(
                $"{where}: a value that starts with a quote must end with one; put a whole list inside one pair"
            );
        }

        return value[1..end];
    }

    /// <summary>A comment starts after a space, so that the # of a topic filter is kept.</summary>
    private static string WithoutComment(string text)
    {
        for (int i = 1; i < text.Length; i++)
        {
            if (text[i] is '#' or ';' && char.IsWhiteSpace(text[i - 1]))
            {
                return text[..i].TrimEnd();
            }
        }

        return text;
    }
}
