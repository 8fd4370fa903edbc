using Npgsql;
using Slf.Edge.Settings;

namespace Slf.Edge.Fleet.Database;

/// <summary>Where a database is and how to log in. It prints as its address, without secrets.</summary>
internal sealed class PostgresAddress
{
    private const int DefaultPort = 5432;

    /// <summary>
    /// A server loads one map for each processor at a time, and a collector writes on two connections.
    /// </summary>
    private static readonly int MaxConnections = Environment.ProcessorCount + 2;

    private readonly NpgsqlConnectionStringBuilder _parts;

    private PostgresAddress(NpgsqlConnectionStringBuilder parts) => _parts = parts;

    public string ConnectionString => _parts.ConnectionString;

    /// <summary>The setting <c>postgres</c> with the password under <c>[postgres]</c>; null if it is not set.</summary>
    public static PostgresAddress? Read(SettingValues values)
    {
        string? text = values.Text("postgres");
        string? password = PasswordSetting.Read(values, "postgres", wanted: text is not null);
        if (text is null)
        {
            return null;
        }

        if (
            !Uri.TryCreate(text, UriKind.Absolute, out Uri? url)
            || url is not { Scheme: "postgres" or "postgresql", Fragment: "" }
        )
        {
            throw values.Fault("postgres", "must be postgres://USER@HOST:PORT/DATABASE");
        }

        string?[] login = [.. url.UserInfo.Split(':', 2).Select(NullIfEmpty)];
        var parts = new NpgsqlConnectionStringBuilder
        {
            Host = url.Host.Length > 0 ? url.IdnHost : "/var/run/postgresql",
            Port = url.Port > 0 ? url.Port : DefaultPort,
            Username = login[0],
            Password = password ?? login.ElementAtOrDefault(1),
            Database = NullIfEmpty(url.AbsolutePath.TrimStart('/')),
            ApplicationName = "slf-edge",
            MaxPoolSize = MaxConnections,
            GssEncryptionMode = GssEncryptionMode.Disable,
        };
        foreach (
            string[] option in url
                .Query.TrimStart('?')
                .Split('&', StringSplitOptions.RemoveEmptyEntries)
                .Select(pair => pair.Split('=', 2))
        )
        {
            if (!TrySet(parts, option[0], NullIfEmpty(option.ElementAtOrDefault(1) ?? "")))
            {
                throw values.Fault(
                    "postgres",
                    "may have only host, sslrootcert, sslcert, sslkey and sslmode in its query; "
                        + "sslmode is disable, prefer, require, verify-ca or verify-full"
                );
            }
        }

        return new PostgresAddress(parts);
    }

    public override string ToString() => $"postgres://{_parts.Host}:{_parts.Port}/{_parts.Database}";

    private static string? NullIfEmpty(string escaped) => escaped.Length > 0 ? Uri.UnescapeDataString(escaped) : null;

    /// <summary>The names are those of libpq, so that one address serves psql and GDAL too.</summary>
    private static bool TrySet(NpgsqlConnectionStringBuilder parts, string name, string? value)
    {
        switch (name, value)
        {
            case ("host", not null):
                parts.Host = value;
                return true;
            case ("sslrootcert", not null):
                parts.RootCertificate = value;
                return true;
            case ("sslcert", not null):
                parts.SslCertificate = value;
                return true;
            case ("sslkey", not null):
                parts.SslKey = value;
                return true;
            case ("sslmode", "disable" or "prefer" or "require" or "verify-ca" or "verify-full"):
                parts.SslMode = Enum.Parse<SslMode>(value.Replace("-", ""), ignoreCase: true);
                return true;
            default:
                return false;
        }
    }
}
