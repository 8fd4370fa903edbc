using System.Net;
using System.Text;
using Slf.Edge.Input.Text;
using Slf.Edge.Settings;

namespace Slf.Edge.Mqtt;

/// <summary>
/// Reads the settings that name a broker and its login. No message repeats an address or a password as it was given.
/// </summary>
internal static class BrokerSettings
{
    private const int MaxPasswordBytes = 16_384;
    private const int MaxPrefixLength = 128;

    /// <summary>
    /// The address under <paramref name="addressKey"/> with the login and TLS under <c>[section]</c>; null if there is
    /// no address.
    /// </summary>
    public static BrokerOptions? Read(SettingValues values, string addressKey, string section)
    {
        string? url = values.Text(addressKey);
        BrokerOptions? address = url is null ? new BrokerOptions("", 0) : BrokerOptions.TryParse(url);
        if (address is null)
        {
            throw values.Fault(
                addressKey,
                $"must be {BrokerOptions.Forms}; several, separated by commas, "
                    + "must agree in their login and in using TLS"
            );
        }

        // The section is read even without an address, so that its keys are checked and do not count as unknown.
        BrokerOptions broker = address with
        {
            Username = values.Text($"{section}.username") ?? address.Username,
            Password = ReadPassword(values, section, wanted: url is not null) ?? address.Password,
            CaFile = values.Text($"{section}.ca_file"),
            CertificateFile = values.Text($"{section}.cert_file"),
            KeyFile = values.Text($"{section}.key_file") ?? Credential($"{section}-key"),
            Alpn = values.Text($"{section}.alpn"),
            CheckRevocation = values.Switch($"{section}.check_revocation") ?? false,
            Mqtt311Only = values.Choice($"{section}.protocol", "auto", "3.1.1") == "3.1.1",
            ClientId = values.Text($"{section}.client_id"),
            Timeout = TimeSpan.FromSeconds(
                values.Number($"{section}.timeout_s", 1, 600) ?? BrokerOptions.DefaultTimeoutSeconds
            ),
        };
        if (url is null)
        {
            return null;
        }

        if (!broker.Tls && (broker.CaFile is not null || broker.CertificateFile is not null))
        {
            throw values.Fault(addressKey, $"must start with mqtts:// or wss:// since [{section}] names certificates");
        }

        if (broker.Alpn is { } alpn && (!broker.Tls || alpn.Length > byte.MaxValue || !Ascii.IsValid(alpn)))
        {
            throw values.Wrong($"{section}.alpn", "a protocol's name, for an mqtts:// or wss:// address");
        }

        if (broker is { Username: null, Password: not null })
        {
            throw values.Fault($"{section}.username", "must be set, since there is a password");
        }

        if (broker.CertificateFile is null && values.Text($"{section}.key_file") is not null)
        {
            throw values.Fault($"{section}.key_file", "needs cert_file too");
        }

        return broker;
    }

    /// <summary><c>listen = HOST:PORT</c> and the login under <c>[listen]</c>. The default is 127.0.0.1:1883.</summary>
    public static ListenOptions ReadListen(SettingValues values, bool wanted)
    {
        string text = values.Text("listen") ?? "127.0.0.1";
        text = text.Replace("localhost", "127.0.0.1", StringComparison.OrdinalIgnoreCase);
        if (text.All(char.IsAsciiDigit))
        {
            text = $"127.0.0.1:{text}";
        }

        if (!IPEndPoint.TryParse(text, out IPEndPoint? address))
        {
            throw values.Wrong("listen", "an IP address of this machine and a port, such as 127.0.0.1:1883");
        }

        if (address.Port == 0 && !text.EndsWith(":0", StringComparison.Ordinal))
        {
            address.Port = BrokerOptions.DefaultPort;
        }

        var listen = new ListenOptions(address, values.Text("listen.username"), ReadPassword(values, "listen", wanted));
        if (!wanted)
        {
            return listen;
        }

        if (listen is { Username: null, Password: not null } or { Username: not null, Password: null })
        {
            throw values.Fault("listen.username", "and listen.password_file must be set together");
        }

        listen.ThrowIfExposed();
        return listen;
    }

    public static string ReadPrefix(SettingValues values)
    {
        string prefix = values.Text("prefix")?.TrimEnd('/') ?? UnitTopics.DefaultPrefix;
        bool isValid =
            UnitTopics.IsTopic(prefix)
            && !prefix.StartsWith('$')
            && prefix.Length <= MaxPrefixLength
            && prefix.Split('/').Length <= UnitTopics.MaxPrefixLevels;
        if (!isValid)
        {
            throw values.Wrong("prefix", $"a topic of at most {UnitTopics.MaxPrefixLevels} levels, without wildcards");
        }

        return prefix;
    }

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
        string? password = values.Text($"{section}.password");
        string? path = values.Text(key) ?? Credential($"{section}-password");
        if (!wanted || path is null || values.Rank($"{section}.password") > values.Rank(key))
        {
            return password;
        }

        try
        {
            using FileStream file = File.OpenRead(path);
            byte[] bytes = new byte[MaxPasswordBytes];
            int count = file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
            string firstLine = Encodings.DecodeFile(bytes.AsSpan(0, count)).Split('\r', '\n')[0];
            if (firstLine.Length == 0)
            {
                throw values.Fault(key, $"names {path}, whose first line is empty");
            }

            return firstLine;
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            throw values.Fault(key, $"cannot be read: {fault.Message}");
        }
    }
}
