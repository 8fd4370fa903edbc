using System.Net;
using Slf.Core.Learning.Paper.Algebra;
using Slf.Edge.Input.Text;
using Slf.Edge.Settings;

namespace Slf.Edge.Mqtt;

/// <summary>Reads the settings that name a broker and its login. No message repeats an address or a password as it was given.</summary>
internal static class BrokerSettings
{
    private const int MaxPasswordBytes = 16_384;

    /// <summary>The address under <paramref name="addressKey"/> with the login and TLS under <c>[section]</c>; null if there is no address.</summary>
    public static BrokerOptions? Read(SettingValues values, string addressKey, string section)
    {
        string? url = values.Text(addressKey);
        BrokerOptions address = url is null
            ? new BrokerOptions("", 0)
            : BrokerOptions.TryParse(url)
                ?? throw values.Fault(addressKey, "must be mqtt://HOST:PORT or mqtts://HOST:PORT");
        BrokerOptions broker = address with
        {
            Username = values.Text($"{section}.username") ?? address.Username,
            Password = ReadPassword(values, section, wanted: url is not null) ?? address.Password,
            CaFile = values.Text($"{section}.ca_file"),
            CertificateFile = values.Text($"{section}.cert_file"),
            KeyFile = values.Text($"{section}.key_file") ?? Credential($"{section}-key"),
            CheckRevocation = values.Switch($"{section}.check_revocation") ?? false,
            Mqtt311Only = values.Choice($"{section}.protocol", "auto", "3.1.1") == "3.1.1",
            ClientId = values.Text($"{section}.client_id"),
            Timeout = TimeSpan.FromSeconds(
                values.Number($"{section}.timeout_s", 1, 600) ?? BrokerOptions.DefaultTimeoutSeconds
            ),
        };
        return broker switch
        {
            _ when url is null => null,
            { Tls: false } when (broker.CaFile ?? broker.CertificateFile) is not null => throw values.Fault(
                addressKey,
                $"must start with mqtts:// since [{section}] names certificates"
            ),
            { Username: null, Password: not null } => throw values.Fault(
                $"{section}.username",
                "must be set, since there is a password"
            ),
            { CertificateFile: null } when values.Text($"{section}.key_file") is not null => throw values.Fault(
                $"{section}.key_file",
                "needs cert_file too"
            ),
            _ => broker,
        };
    }

    /// <summary><c>listen = HOST:PORT</c> and the login under <c>[listen]</c>. The default is 127.0.0.1:1883.</summary>
    public static ListenOptions ReadListen(SettingValues values, bool wanted)
    {
        string text = (values.Text("listen") ?? "127.0.0.1").Replace(
            "localhost",
            "127.0.0.1",
            StringComparison.OrdinalIgnoreCase
        );
        text = text.All(char.IsAsciiDigit) ? $"127.0.0.1:{text}" : text;
        if (!IPEndPoint.TryParse(text, out IPEndPoint? address))
        {
            throw values.Wrong("listen", "an IP address of this machine and a port, such as 127.0.0.1:1883");
        }

        address.Port =
            address.Port == 0 && !text.EndsWith(":0", StringComparison.Ordinal)
                ? BrokerOptions.DefaultPort
                : address.Port;
        var listen = new ListenOptions(address, values.Text("listen.username"), ReadPassword(values, "listen", wanted));
        return !wanted ? listen
            : listen.Username is null == listen.Password is null ? listen.Guarded()
            : throw values.Fault("listen.username", "and listen.password_file must be set together");
    }

    public static string ReadPrefix(SettingValues values) =>
        (values.Text("prefix")?.TrimEnd('/') ?? UnitTopics.DefaultPrefix) is [not '$', ..] and { Length: <= 128 } prefix
        && UnitTopics.IsTopic(prefix)
        && prefix.Split('/').Length <= UnitTopics.MaxPrefixLevels
            ? prefix
            : throw values.Wrong(
                "prefix",
                $"a topic of at most {UnitTopics.MaxPrefixLevels} levels, without wildcards"
            );

    /// <summary>The default is the host name.</summary>
    public static string ReadUnit(SettingValues values) =>
        values.Text("unit") switch
        {
            null => UnitTopics.IsUnitName(Environment.MachineName) ? Environment.MachineName : "unit",
            string unit when UnitTopics.IsUnitName(unit) => unit,
            _ => throw values.Wrong(
                "unit",
                $"at most {UnitTopics.MaxUnitLength} letters, digits, '-', '_' and '.', with no dot first"
            ),
        };

    /// <summary>The file that systemd's <c>LoadCredential=</c> gave this name, if there is one.</summary>
    private static string? Credential(string name) =>
        Environment.GetEnvironmentVariable("CREDENTIALS_DIRECTORY") is [_, ..] folder
        && File.Exists(Path.Combine(folder, name))
            ? Path.Combine(folder, name)
            : null;

    private static string? ReadPassword(SettingValues values, string section, bool wanted)
    {
        string key = $"{section}.password_file";
        (string? password, string? path) = (
            values.Text($"{section}.password"),
            values.Text(key) ?? Credential($"{section}-password")
        );
        if (!wanted || path is null || values.Rank($"{section}.password") > values.Rank(key))
        {
            return password;
        }

        try
        {
            using FileStream file = File.OpenRead(path);
            byte[] bytes = new byte[MaxPasswordBytes];
            return
                Encodings
                    .DecodeFile(bytes.AsSpan(0, file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false)))
                    .Split('\r', '\n')[0]
                    is [_, ..] line
                ? line
                : throw values.Fault(key, $"names {path}, whose first line is empty");
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            throw values.Fault(key, $"cannot be read: {fault.Message}");
        }
    }
}
