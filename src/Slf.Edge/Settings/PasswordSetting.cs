using Slf.Edge.Input.Text;

namespace Slf.Edge.Settings;

/// <summary>Reads a section's password: from <c>password</c>, <c>password_file</c> or systemd's credentials.</summary>
internal static class PasswordSetting
{
    private const int MaxBytes = 16_384;

    /// <summary>Null if there is none. Unless it is <paramref name="wanted"/>, no file is opened.</summary>
    public static string? Read(SettingValues values, string section, bool wanted = true)
    {
        string key = $"{section}.password_file";
        string? password = values.Text($"{section}.password");
        string? path = values.Text(key) ?? Credential($"{section}-password");
        if (!wanted || path is null || values.Rank($"{section}.password") > values.Rank(key))
        {
            return password;
        }

        try
        {
            using FileStream file = File.OpenRead(path);
            byte[] bytes = new byte[MaxBytes];
            int count = file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
            string firstLine = Encodings.DecodeFile(bytes.AsSpan(0, count)).Split('\r', '\n')[0];
            return firstLine.Length > 0
                ? firstLine
                : throw values.Fault(key, $"names {path}, whose first line is empty");
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            throw values.Fault(key, $"cannot be read: {fault.Message}");
        }
    }

    /// <summary>The file that systemd's <c>LoadCredential=</c> gave this name, if there is one.</summary>
    public static string? Credential(string name) =>
        Environment.GetEnvironmentVariable("CREDENTIALS_DIRECTORY") is [_, ..] folder
        && File.Exists(Path.Combine(folder, name))
            ? Path.Combine(folder, name)
            : null;
}
