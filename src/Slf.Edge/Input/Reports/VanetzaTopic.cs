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
        IsOwn = parent[start..] is "own";
        IsVanetza = IsOwn || parent[start..] is "out";
        Prefix = IsVanetza ? parent[..start] : [];
    }

    /// <summary>
    /// The topic is one that a station publishes on. If not, the message was captured or sent without its own.
    /// </summary>
    public bool IsVanetza { get; }

    public bool IsOwn { get; }

    public ReadOnlySpan<char> Prefix { get; }

    /// <summary>
    /// The filter for the own CAMs of the stations that a filter on <c>out/</c> topics hears; null for any other.
    /// </summary>
    public static string? OwnCamFilter(string filter) =>
        new VanetzaTopic(filter) is { IsVanetza: true, IsOwn: false } topic ? $"{topic.Prefix}own/cam" : null;
}
