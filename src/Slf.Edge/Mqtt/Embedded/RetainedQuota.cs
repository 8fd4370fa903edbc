namespace Slf.Edge.Mqtt.Embedded;

/// <summary>
/// Bounds what clients may retain in an <see cref="EmbeddedBroker"/>, which keeps it all in the unit's memory. The
/// owner's own messages do not count. Any thread may use it.
/// </summary>
internal sealed class RetainedQuota
{
    /// <summary>More would serve as a broker for more neighbours' maps, and take more of the unit's memory.</summary>
    public const int MostBytes = 8 << 20;

    public const int MostTopics = 4096;

    private readonly Dictionary<string, int> _bytesByTopic = [];
    private long _bytes;
    private bool _hasWarned;

    public Action<string>? Warn { get; set; }

    /// <summary>Counts a message that replaces whatever its topic retains. False if there is no room for it.</summary>
    public bool TryReplace(string topic, int bytes) => TryCount(topic, _ => bytes);

    /// <summary>Keeps room for a will, which may or may not come to replace what its topic retains.</summary>
    public bool TryReserve(string topic, int bytes) => TryCount(topic, former => Math.Max(former, bytes));

    public void Clear(string topic)
    {
        lock (_bytesByTopic)
        {
            _bytesByTopic.Remove(topic, out int former);
            _bytes -= former;
        }
    }

    private bool TryCount(string topic, Func<int, int> bytesAfter)
    {
        lock (_bytesByTopic)
        {
            bool isKnown = _bytesByTopic.TryGetValue(topic, out int former);
            int bytes = bytesAfter(former);
            if (_bytes + bytes - former <= MostBytes && (isKnown || _bytesByTopic.Count < MostTopics))
            {
                _bytesByTopic[topic] = bytes;
                _bytes += bytes - former;
                return true;
            }

            if (!_hasWarned)
            {
                _hasWarned = true;
                Warn?.Invoke(
                    $"clients may retain {MostTopics} topics and {MostBytes >> 20} MB in the daemon's own broker, "
                        + "so further messages are delivered but not kept: use Mosquitto if they must be"
                );
            }

            return false;
        }
    }
}
