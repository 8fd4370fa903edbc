namespace Slf.Edge.Input.Reports;

/// <summary>
/// A Vanetza-NAP topic taken apart: <c>obu229/vanetza/out/cam</c> has the prefix <c>obu229/vanetza/</c>.
/// </summary>
internal readonly ref struct VanetzaTopic
{
    public VanetzaTopic(ReadOnlySpan<char> topic)
    {
        ReadOnlySpan<char> parent = topic[..Math.Max(topic.LastIndexOf('/'), 0)];
        int start = parent.LastIndexOf('/') + 1;
        IsOwn = parent[start..] is "own" or "time";
        IsTest = parent[start..] is "test";
        IsVanetza = IsOwn || IsTest || parent[start..] is "out";
        Prefix = IsVanetza ? parent[..start] : [];
    }

    /// <summary>
    /// The topic is one that a station publishes on. If not, the message was captured or sent without its own.
    /// </summary>
    public bool IsVanetza { get; }

    /// <summary>
    /// The station sent the message: <c>own/</c> has those of its timer, and <c>time/</c> those of an application.
    /// </summary>
    public bool IsOwn { get; }

    /// <summary><c>test/</c> repeats <c>out/</c>, with more timestamps.</summary>
    public bool IsTest { get; }

    public ReadOnlySpan<char> Prefix { get; }

    /// <summary>The filters for the own CAMs of the stations that a filter on heard messages covers.</summary>
    public static string[] OwnCamFilters(string filter)
    {
        var topic = new VanetzaTopic(filter);
        if (topic is not { IsVanetza: true, IsOwn: false })
        {
            return [];
        }

        string[] filters = [$"{topic.Prefix}own/cam", $"{topic.Prefix}time/cam"];

        // Up to version 1.3.3, an application's nested CAMs have a topic of their own.
        return filter.EndsWith("/cam_full", StringComparison.Ordinal)
            ? [.. filters, $"{topic.Prefix}time/cam_full"]
            : filters;
    }
}
