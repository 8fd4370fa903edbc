namespace Slf.Edge.Mqtt;

/// <summary>Where a broker is and how to log in. It prints as its address, without secrets.</summary>
internal sealed record BrokerOptions(string Host, int Port, bool Tls = false)
{
    public const int DefaultPort = 1883;
    public const int DefaultTlsPort = 8883;

    /// <summary>Shorter notices a dead link sooner, but takes more pings and gives up on a slow one.</summary>
    public const int DefaultTimeoutSeconds = 15;

    public string? Username { get; init; }

    public string? Password { get; init; }

    /// <summary>PEM certificates to trust in place of the system's.</summary>
    public string? CaFile { get; init; }

    public string? CertificateFile { get; init; }

    public string? KeyFile { get; init; }

    public bool CheckRevocation { get; init; }

    /// <summary>Do not try MQTT 5 first.</summary>
    public bool Mqtt311Only { get; init; }

    /// <summary>For brokers that tie a client's name to its certificate. Null leaves the name to the caller.</summary>
    public string? ClientId { get; init; }

    /// <summary>How long the broker may be silent before the link counts as dead.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(DefaultTimeoutSeconds);

    /// <summary>
    /// Reads <c>mqtt://[USER[:PASSWORD]@]HOST[:PORT]</c>, <c>mqtts://…</c> or a bare <c>HOST[:PORT]</c>. Null if it is
    /// none of them.
    /// </summary>
    public static BrokerOptions? TryParse(string url)
    {
        string withScheme = url.Contains("://", StringComparison.Ordinal) ? url : $"mqtt://{url}";
        if (
            !Uri.TryCreate(withScheme, UriKind.Absolute, out Uri? uri)
            || uri.Scheme is not ("mqtt" or "tcp" or "mqtts" or "ssl")
            || uri.Host.Length == 0
            || uri.Port == 0
            || uri.PathAndQuery + uri.Fragment != "/"
        )
        {
            return null;
        }

        bool tls = uri.Scheme is "mqtts" or "ssl";
        string[] login = [.. uri.UserInfo.Split(':', 2).Select(Uri.UnescapeDataString)];
        int defaultPort = tls ? DefaultTlsPort : DefaultPort;
        return new BrokerOptions(uri.IdnHost, uri.Port > 0 ? uri.Port : defaultPort, tls)
        {
            Username = login[0].Length > 0 ? login[0] : null,
            Password = login.ElementAtOrDefault(1),
        };
    }

    /// <exception cref="UsageException">
    /// It is not a broker's address. The message does not repeat it, as it may hold a password.
    /// </exception>
    public static BrokerOptions Parse(string url) =>
        TryParse(url) ?? throw new UsageException("the broker must be given as mqtt://HOST:PORT or mqtts://HOST:PORT");

    public override string ToString() =>
        $"{(Tls ? "mqtts" : "mqtt")}://{(Host.Contains(':') ? $"[{Host}]" : Host)}:{Port}";
}
