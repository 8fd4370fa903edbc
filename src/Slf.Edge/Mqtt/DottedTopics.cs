namespace Slf.Edge.Mqtt;

/// <summary>
/// RabbitMQ turns each dot of a topic into a slash, so a subscriber to <c>slf/rsu.7/report</c> gets its messages on
/// <c>slf/rsu/7/report</c>. This puts back the dots that a connection's own filters have.
/// </summary>
internal sealed class DottedTopics
{
    private readonly Lock _adding = new();

    /// <summary>The levels of each filter, up to its last with a dot.</summary>
    private volatile string[][] _stems = [];

    /// <summary>True once a topic has come without its dots.</summary>
    public bool WereSplit { get; private set; }

    public void NoteFilter(string filter)
    {
        string[] levels = filter.Split('/');
        string[] stem = levels[..(Array.FindLastIndex(levels, level => level.Contains('.')) + 1)];
        lock (_adding)
        {
            if (stem.Length > 0 && !_stems.Any(known => known.SequenceEqual(stem)))
            {
                _stems = [.. _stems, stem];
            }
        }
    }

    public string Restore(string topic)
    {
        if (_stems.Length == 0 || topic.Contains('.'))
        {
            return topic;
        }

        string[] levels = topic.Split('/');
        string? restored = _stems.Select(stem => Rejoin(stem, levels)).FirstOrDefault(joined => joined is not null);
        WereSplit |= restored is not null;
        return restored ?? topic;
    }

    /// <summary>Null if the topic does not start with the stem.</summary>
    private static string? Rejoin(string[] stem, ReadOnlySpan<string> levels)
    {
        List<string> joined = [];
        foreach (string wanted in stem)
        {
            int count = wanted.Count('.') + 1;
            string? level = count <= levels.Length ? string.Join('.', levels[..count]) : null;
            if (level is null || (level != wanted && wanted != "+"))
            {
                return null;
            }

            joined.Add(level);
            levels = levels[count..];
        }

        return string.Join('/', [.. joined, .. levels]);
    }
}
