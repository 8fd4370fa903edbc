using System.Net;
using Slf.Edge.Fleet.Export;
using Slf.Edge.Settings;

namespace Slf.Edge.Fleet.Web;

/// <summary>Where the server listens, who may use it, and what its page shows under the map.</summary>
internal sealed record HttpOptions
{
    public const int DefaultPort = 8080;

    /// <summary>About 50 default maps. More spares the source in a large fleet, and takes more memory.</summary>
    public const int DefaultCacheMegabytes = 64;

    /// <summary>Port 0 is any free one.</summary>
    public IPEndPoint Address { get; init; } = new(IPAddress.Loopback, DefaultPort);

    /// <summary>The name and the password with a colon between them; null if there is no login.</summary>
    public string? Login { get; init; }

    /// <summary>The address that users reach the server at, if that is a proxy's or a name in the DNS.</summary>
    public Uri? PublicUrl { get; init; }

    /// <summary>Other sites whose pages may use the server.</summary>
    public IReadOnlyList<string> Origins { get; init; } = [];

    /// <summary>The address of a base map's tiles, with {z}, {x} and {y} in it.</summary>
    public string? BaseMap { get; init; }

    public string? BaseMapCredit { get; init; }

    public long CacheBytes { get; init; } = (long)DefaultCacheMegabytes << 20;

    /// <summary>The site that serves the base map, which is the only other one that the page may load from.</summary>
    public string? BaseMapOrigin => BaseMap is null ? null : OriginOf(BaseMap);

    /// <summary>Reads <c>http</c> and the section <c>[http]</c>.</summary>
    public static HttpOptions Read(SettingValues values)
    {
        var options = new HttpOptions
        {
            Address = ReadAddress(values),
            Login = ReadLogin(values),
            PublicUrl = WebAddress.Read(values, "http.url"),
            Origins = [.. values.List("http.origins").Select(origin => ReadOrigin(values, origin))],
            BaseMap = values.Text("http.base_map"),
            BaseMapCredit = values.Text("http.base_map_credit"),
            CacheBytes = (long)(values.Whole("http.cache_mb", 1, 1_000_000) ?? DefaultCacheMegabytes) << 20,
        };
        if (options is { BaseMap: not null, BaseMapOrigin: null })
        {
            throw values.Fault("http.base_map", "must be an address such as https://tiles.example/{z}/{x}/{y}.png");
        }

        if (options.Login is null && !IPAddress.IsLoopback(options.Address.Address))
        {
            throw new UsageException(
                $"listening on {options.Address} would let other machines in without a login; "
                    + "set http.username and http.password_file, or listen on 127.0.0.1"
            );
        }

        return options;
    }

    /// <summary>The setting <c>http</c>: HOST:PORT, or either alone.</summary>
    public static IPEndPoint ReadAddress(SettingValues values)
    {
        string text = values.Text("http") ?? "127.0.0.1";
        text = text.Replace("localhost", "127.0.0.1", StringComparison.OrdinalIgnoreCase);
        text = text.All(char.IsAsciiDigit) ? $"127.0.0.1:{text}" : text;
        if (!IPEndPoint.TryParse(text, out IPEndPoint? address))
        {
            throw values.Wrong("http", $"an IP address of this machine and a port, such as 127.0.0.1:{DefaultPort}");
        }

        bool hasPort = address.Port != 0 || text.EndsWith(":0", StringComparison.Ordinal);
        return hasPort ? address : new IPEndPoint(address.Address, DefaultPort);
    }

    private static string? ReadLogin(SettingValues values)
    {
        string? name = values.Text("http.username");
        string? password = PasswordSetting.Read(values, "http");
        if (name is null != password is null)
        {
            throw values.Fault("http.username", "and http.password_file must be set together");
        }

        if (name is not null && name.Contains(':'))
        {
            throw values.Wrong("http.username", "a name without a colon");
        }

        return name is null ? null : $"{name}:{password}";
    }

    private static string ReadOrigin(SettingValues values, string origin) =>
        WebAddress.Parse(origin) is { AbsolutePath: "/" } url
            ? url.GetLeftPart(UriPartial.Authority)
            : throw values.Wrong("http.origins", "sites such as https://maps.example, separated by commas");

    /// <summary>The site of a tile address; null if the page could not use the address.</summary>
    private static string? OriginOf(string tiles)
    {
        string[] places = ["{z}", "{x}", "{y}"];
        string filled = places.Aggregate(tiles, (text, place) => text.Replace(place, "0", StringComparison.Ordinal));

        // Leaflet fails on any other name in braces.
        bool isTemplate = places.All(tiles.Contains) && filled.IndexOfAny(['{', '}']) < 0;
        return
            isTemplate
            && Uri.TryCreate(filled, UriKind.Absolute, out Uri? url)
            && url is { Scheme: "http" or "https", UserInfo: "" }
            ? $"{url.Scheme}://{url.IdnHost}:{url.Port}"
            : null;
    }
}
