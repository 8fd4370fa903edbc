using System.Collections;
using Slf.Edge.Input.Text;

namespace Slf.Edge.Settings;

/// <summary>
/// Settings from flags, <c>SLF_</c> environment variables and a settings file, in that order of priority. The key
/// <c>broker.password_file</c> is <c>password_file</c> under <c>[broker]</c>, or <c>SLF_BROKER_PASSWORD_FILE</c>. An
/// empty value means the default. Every getter throws a <see cref="UsageException"/> that names where the wrong value
/// was given.
/// </summary>
internal sealed class SettingValues
{
    private const string EnvironmentPrefix = "SLF_";

    private readonly List<Setting> _file;
    private readonly Dictionary<string, string> _environment;
    private readonly (string Key, string? Value)[] _flags;
    private readonly SortedSet<string> _asked = new(StringComparer.Ordinal);

    public SettingValues(List<Setting> file, IDictionary environment, params (string Key, string? Value)[] flags)
    {
        _file = file;
        _flags = flags;
        _environment = environment
            .Keys.OfType<string>()
            .Where(name => name.StartsWith(EnvironmentPrefix, StringComparison.Ordinal))
            .ToDictionary(name => name, name => (environment[name] as string ?? "").Trim());
    }

    /// <summary>Every key that has been asked for, whether or not it is set.</summary>
    public IReadOnlyCollection<string> KnownKeys => _asked;

    /// <summary>
    /// Reads the file that a flag or SLF_CONFIG names, if any, and this process's environment. A flag whose value is
    /// null was not given.
    /// </summary>
    public static SettingValues Load(string? configPath, params (string Key, string? Value)[] flags)
    {
        configPath ??= Environment.GetEnvironmentVariable(VariableOf("config")) is [_, ..] named ? named : null;
        return new(
            configPath is null ? [] : SettingsFile.Read(configPath),
            Environment.GetEnvironmentVariables(),
            flags
        );
    }

    /// <summary>The text of a settings file, with no environment and no flags.</summary>
    public static SettingValues Parse(string text) => new(SettingsFile.Parse(text, "settings"), new Hashtable());

    public string? Text(string key) => Find(key)?.Value is [_, ..] value ? value : null;

    /// <summary>How strongly the key is set: 3 by a flag, 2 by the environment, 1 by the file, 0 not at all.</summary>
    public int Rank(string key)
    {
        if (Text(key) is null)
        {
            return 0;
        }

        if (FromFlag(key) is not null)
        {
            return 3;
        }

        return FromEnvironment(key) is not null ? 2 : 1;
    }

    /// <summary>Items separated by commas; none if the key is not set.</summary>
    public string[] List(string key) =>
        Text(key)?.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries) ?? [];

    public double? Number(string key, double least, double most)
    {
        if (Text(key) is not { } text)
        {
            return null;
        }

        if (NumberText.TryParse(text, out double value) && value >= least && value <= most)
        {
            return value;
        }

        string hint = text.Contains(',') ? ", with a decimal point and no commas" : "";
        throw Wrong(key, $"a number from {least} to {most}{hint}");
    }

    public long? Whole(string key, long least, long most)
    {
        if (Text(key) is not { } text)
        {
            return null;
        }

        // 10.000 may mean ten or ten thousand.
        bool mayGroupThousands = text.Length > 4 && text[^4] == '.';
        bool isWhole = NumberText.TryParse(text, out double value) && double.IsInteger(value);
        if (!isWhole || mayGroupThousands || value < least || value > most)
        {
            throw Wrong(key, $"a whole number from {least} to {most}, in plain digits");
        }

        return (long)value;
    }

    public int? Whole(string key, int least, int most) => (int?)Whole(key, least, (long)most);

    public bool? Switch(string key) =>
        Text(key)?.ToLowerInvariant() switch
        {
            null => null,
            "true" or "yes" or "on" or "1" => true,
            "false" or "no" or "off" or "0" => false,
            _ => throw Wrong(key, "true or false"),
        };

    /// <summary>One of the choices, in any letter case, as <paramref name="choices"/> spells it.</summary>
    public string? Choice(string key, params IReadOnlyList<string> choices)
    {
        if (Text(key) is not { } text)
        {
            return null;
        }

        return choices.FirstOrDefault(choice => choice.Equals(text, StringComparison.OrdinalIgnoreCase))
            ?? throw Wrong(key, $"one of {string.Join(", ", choices)}");
    }

    /// <summary>
    /// "<i>source</i> must be <paramref name="expected"/>, not '<i>value</i>'". It shows the value: for secrets use
    /// <see cref="Fault"/>.
    /// </summary>
    public UsageException Wrong(string key, string expected) =>
        Fault(key, $"must be {expected}, not '{Encodings.Printable(Text(key) ?? "")}'");

    /// <summary>
    /// "<i>source</i> <paramref name="fault"/>", where the source is a flag, a variable, or a file, line and key.
    /// </summary>
    public UsageException Fault(string key, string fault) => new($"{Find(key)?.Source ?? key} {fault}");

    /// <summary>
    /// Refuses keys of the file that nobody has asked for. Other programs may have SLF_ variables of their own,
    /// so a variable is refused only if it is nearly a setting's.
    /// </summary>
    public void RejectUnknown() => Reject(_ => true);

    /// <summary>
    /// For a command that reads only part of the daemon's file: refuses just what is nearly one of its own keys.
    /// </summary>
    public void RejectMisspelt() => Reject(key => Spelling.Nearest(key, _asked, key.Length > 5 ? 2 : 1) is not null);

    private static string VariableOf(string key) => EnvironmentPrefix + key.Replace('.', '_').ToUpperInvariant();

    private static string NameOf(string key) => key[(key.LastIndexOf('.') + 1)..];

    private void Reject(Func<string, bool> isRefused)
    {
        if (_file.Find(setting => !_asked.Contains(setting.Key) && isRefused(setting.Key)) is { } unknown)
        {
            throw new UsageException($"{unknown.Source} is not a setting{Suggestion(unknown.Key)}");
        }

        string[] variables = [.. _asked.Select(VariableOf)];
        IEnumerable<string> others = _environment.Keys.Except(variables);
        foreach (string name in others.Where(name => !name.StartsWith("SLF_TEST_", StringComparison.Ordinal)))
        {
            // A name of one word without its section, such as SLF_MODE, is too likely to be another program's.
            string withSection = string.Join(
                " or ",
                _asked.Where(key => NameOf(key).Contains('_') && VariableOf(NameOf(key)) == name).Select(VariableOf)
            );
            if ((Spelling.Nearest(name, variables, name.Length > 9 ? 2 : 1) ?? withSection) is [_, ..] meant)
            {
                throw new UsageException($"{name} is not a setting; did you mean {meant}?");
            }
        }
    }

    private string Suggestion(string key)
    {
        string? meant = Spelling.Nearest(key, _asked, 2)
            ?? _asked.FirstOrDefault(known => NameOf(known) == NameOf(key))
            ?? Spelling.Nearest(key, _asked, key.Length / 3 + 1)
            ?? _asked.FirstOrDefault(known =>
                known.StartsWith(key, StringComparison.Ordinal) || key.StartsWith(known + "_", StringComparison.Ordinal)
            );
        if (meant is null)
        {
            return "";
        }

        bool belongsAboveSections = key.Contains('.') && !meant.Contains('.');
        return belongsAboveSections
            ? $"; did you mean {meant}, above the first [section]?"
            : $"; did you mean {meant}?";
    }

    private Setting? Find(string key)
    {
        _asked.Add(key);
        return FromFlag(key) ?? FromEnvironment(key) ?? _file.Find(setting => setting.Key == key);
    }

    private Setting? FromFlag(string key) =>
        Array.Find(_flags, flag => flag.Key == key).Value is { } value
            ? new Setting(key, value.Trim(), "--" + NameOf(key).Replace('_', '-'))
            : null;

    private Setting? FromEnvironment(string key) =>
        _environment.TryGetValue(VariableOf(key), out string? value) ? new Setting(key, value, VariableOf(key)) : null;
}
