using Slf.Edge.Settings;

namespace Slf.Edge.Fleet.Export;

/// <summary>Reads a setting that holds the address of a web folder.</summary>
internal static class WebAddress
{
    /// <summary>The address, ending in a slash; null if the key is not set.</summary>
    public static Uri? Read(SettingValues values, string key) =>
        values.Text(key) is { } text
            ? Parse(text)
                ?? throw values.Fault(
                    key,
                    "must be an address such as https://maps.example/slf, with no login or query"
                )
            : null;

    /// <summary>Null unless it is a plain http or https address.</summary>
    public static Uri? Parse(string text) =>
        Uri.TryCreate(text.TrimEnd('/') + "/", UriKind.Absolute, out Uri? url)
        && url is { Scheme: "http" or "https", UserInfo: "", Query: "", Fragment: "" }
            ? url
            : null;
}
