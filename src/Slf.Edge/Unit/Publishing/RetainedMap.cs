using Slf.Core.Tiles;
using Slf.Edge.Mqtt;
using Slf.Edge.Unit.Storage;

namespace Slf.Edge.Unit.Publishing;

/// <summary>
/// Knows which of the unit's tiles a broker retains, and updates them to a map revision with as few messages as it can.
/// </summary>
internal sealed class RetainedMap(UnitTopics topics)
{
    /// <summary>
    /// Bounds the memory that a broker's retained topics can take. It is many times the tiles of the largest map.
    /// </summary>
    private const int MostTopics = 8192;

    private readonly Dictionary<string, uint> _checksums = [];
    private uint? _manifestChecksum;
    private bool _isWhole;
    private volatile MapRevision? _published;

    /// <summary>The last revision whose manifest the broker took.</summary>
    public MapRevision? Published => _published;

    public bool Holds(MapRevision? mapRevision) => _isWhole && ReferenceEquals(mapRevision, _published);

    /// <summary>
    /// Asks a broker what it retains. If it has the last manifest that was sent, its tiles are assumed to be there too,
    /// which saves downloading them.
    /// </summary>
    public async Task SurveyAsync(IBroker broker, CancellationToken stop)
    {
        uint? found = null;
        await broker.VisitRetainedAsync(topics.Map, kept => found = TileCodec.Checksum(kept.Payload.Span), stop);
        _isWhole &= found is not null && found == _manifestChecksum;
        if (!_isWhole)
        {
            _manifestChecksum = found;
            _checksums.Clear();
            await broker.VisitRetainedAsync(topics.AllTiles, NoteTile, stop);
        }
    }

    /// <summary>
    /// Publishes the changed tiles, then the manifest, and then clears the tiles that it no longer lists. A null
    /// revision clears everything.
    /// </summary>
    public async Task MirrorAsync(MapRevision? mapRevision, Func<Message, Task> publish)
    {
        _isWhole = false;
        HashSet<string> stale = [.. _checksums.Keys];
        bool sentTiles = false;
        foreach (TileEntry tile in mapRevision?.Files.Manifest.Tiles ?? [])
        {
            string topic = topics.Tile(tile.Key);
            bool isRetained = stale.Remove(topic);
            if (!isRetained || _checksums[topic] != tile.Checksum)
            {
                await publish(Retained(topic, mapRevision!.Files.Tiles[tile.Key]));
                _checksums[topic] = tile.Checksum;
                sentTiles = true;
            }
        }

        uint? checksum = mapRevision is null ? null : TileCodec.Checksum(mapRevision.Files.ManifestJson);
        if (sentTiles || checksum != _manifestChecksum)
        {
            await publish(Retained(topics.Map, mapRevision?.Files.ManifestJson ?? []));
        }

        _manifestChecksum = checksum;
        _published = mapRevision;
        foreach (string topic in stale)
        {
            await publish(Retained(topic, []));
            _checksums.Remove(topic);
        }

        _isWhole = true;
    }

    private static Message Retained(string topic, byte[] payload) =>
        new(topic, payload, Retain: true, AtLeastOnce: true);

    private void NoteTile(Message kept)
    {
        if (_checksums.Count < MostTopics && UnitTopics.IsTopic(kept.Topic))
        {
            _checksums[kept.Topic] = TileCodec.Checksum(kept.Payload.Span);
        }
    }
}
