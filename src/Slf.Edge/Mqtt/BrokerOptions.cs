using System.Net;
using System.Text.RegularExpressions;

namespace Slf.Edge.Mqtt;

/// <summary>Where a broker is and how to log in. It prints as its address, without secrets.</summary>
internal sealed partial record BrokerOptions(string Host, int Port, bool Tls = false)
{
    public const int DefaultPort = 1883;
    public const int DefaultTlsPort = 8883;

    /// <summary>Shorter notices a dead link sooner, but takes more pings and gives up on a slow one.</summary>
    public const int DefaultTimeoutSeconds = 15;

    public const string Forms = "mqtt://HOST:PORT or mqtts://HOST:PORT, or ws:// or wss:// for WebSockets";

    /// <summary>Each address that does not answer may take a whole timeout.</summary>
    private const int MostAddresses = 16;

    private const string UsualWebSocketPath = "/mqtt";

    /// <summary>The path and query of a WebSocket; null for MQTT straight over TCP or TLS.</summary>
    public string? WebSocketPath { get; init; }

    /// <summary>The address to try if this one fails. Only its address counts: the rest is shared.</summary>
    public BrokerOptions? Next { get; init; }

    /// <summary>The protocol to name in the TLS handshake.</summary>
    public string? Alpn { get; init; }

    /// <summary>
    /// Is told the bytes, with headers, of all that a connection causes by itself: connecting, subscribing, and the
    /// retained messages that come of it. Publishing, live messages and pings are left out.
    /// </summary>
    public Action<int>? Meter { get; init; }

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
    /// An acknowledgement may wait behind a backlog of messages, so it gets several timeouts. More would survive a
    /// longer backlog, and notice a stuck broker later.
    /// </summary>
    public TimeSpan AcknowledgementTimeout => 4 * Timeout;

    /// <summary>These options for each address alone, in the order in which to try them.</summary>
    public IEnumerable<BrokerOptions> Addresses
    {
        get
        {
            for (BrokerOptions? one = this; one is not null; one = one.Next)
            {
                yield return this with
                {
                    Host = one.Host,
                    Port = one.Port,
                    WebSocketPath = one.WebSocketPath,
                    Next = null,
                };
            }
        }
    }

    /// <summary>True if any address is another machine's.</summary>
    public bool IsRemote
    {
        get
        {
            bool isLoopback = IPAddress.TryParse(Host, out IPAddress? address) && IPAddress.IsLoopback(address);
            return (Host != "localhost" && !isLoopback) || Next?.IsRemote == true;
        }
    }

    /// <summary><c>HOST:PORT</c>, as in a URL.</summary>
    public string Authority => $"{(Host.Contains(':') ? $"[{Host}]" : Host)}:{Port}";

    /// <summary>
    /// Reads <c>SCHEME://[USER[:PASSWORD]@]HOST[:PORT]</c> or a bare <c>HOST[:PORT]</c>, or several separated by
    /// commas. Null if it is none of them, or if the addresses differ in their login or in using TLS.
    /// </summary>
    public static BrokerOptions? TryParse(string urls)
    {
        // A password may hold a comma, so beside a login only a comma before a scheme separates.
        string[] parts = urls.Contains('@') ? CommaBeforeScheme().Split(urls) : urls.Split(',');
        BrokerOptions?[] all = parts.Length <= MostAddresses ? Array.ConvertAll(parts, TryParseOne) : [null];
        if (all[0] is not { } first || !all.All(first.MayShareWith))
        {
            return null;
        }

        return all.Reverse().Aggregate((later, earlier) => earlier! with { Next = later });
    }

    /// <exception cref="UsageException">
    /// It is not a broker's address. The message does not repeat it, as it may hold a password.
    /// </exception>
    public static BrokerOptions Parse(string url) =>
        TryParse(url) ?? throw new UsageException($"the broker must be given as {Forms}");

    /// <summary>
    /// For a tool that shares a unit's settings. A broker drops a client when another comes with its id, so the id gets
    /// a random ending. Its start is kept, for access rules that go by it.
    /// </summary>
    public BrokerOptions AsGuest() =>
        this with
        {
            ClientId = ClientId is null ? null : $"{ClientId}-{Random.Shared.Next():x8}",
        };

    /// <summary>A WebSocket's query is left out, as it may hold a token.</summary>
    public override string ToString()
    {
        string scheme = (WebSocketPath is null ? "mqtt" : "ws") + (Tls ? "s" : "");
        string address = $"{scheme}://{Authority}{WebSocketPath?.Split('?')[0]}";
        return Next is null ? address : $"{address},{Next}";
    }

    private static BrokerOptions? TryParseOne(string text)
    {
        string url = text.Contains("://", StringComparison.Ordinal) ? text.Trim() : $"mqtt://{text.Trim()}";
        if (
            !Uri.TryCreate(url, UriKind.Absolute, out Uri? uri)
            || uri.Scheme is not ("mqtt" or "tcp" or "mqtts" or "ssl" or "ws" or "wss")
            || uri.Host.Length == 0
            || uri.Port == 0
            || uri.Fragment != ""
        )
        {
            return null;
        }

        bool isWebSocket = uri.Scheme is "ws" or "wss";
        if (!isWebSocket && uri.PathAndQuery != "/")
        {
            return null;
        }

        bool tls = uri.Scheme is "mqtts" or "ssl" or "wss";
        string[] login = [.. uri.UserInfo.Split(':', 2).Select(Uri.UnescapeDataString)];
        int defaultPort = tls ? DefaultTlsPort : DefaultPort;
        bool namesPath = uri.PathAndQuery != "/" || url.EndsWith('/');
        string path = namesPath ? uri.PathAndQuery : UsualWebSocketPath;
        return new BrokerOptions(uri.IdnHost, uri.Port > 0 ? uri.Port : defaultPort, tls)
        {
            WebSocketPath = isWebSocket ? path : null,
            Username = login[0].Length > 0 ? login[0] : null,
            Password = login.ElementAtOrDefault(1),
        };
    }

    /// <summary>An address without TLS behind one with it would let whoever blocks the first read the login.</summary>
    private bool MayShareWith(BrokerOptions? other) =>
        other?.Tls == Tls && (other.Username is null || (other.Username == Username && other.Password == Password));

    [GeneratedRegex(@",(?=\s*[a-z]+://)")]
    private static partial Regex CommaBeforeScheme();
}
