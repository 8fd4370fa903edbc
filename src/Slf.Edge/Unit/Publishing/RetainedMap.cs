using Slf.Core.Tiles;
using Slf.Edge.Mqtt;
using Slf.Edge.Unit.Storage;

namespace Slf.Edge.Unit.Publishing;

/// <summary>Knows which of the unit's tiles a broker retains, and brings it from there to an edition with as few messages as it can.</summary>
internal sealed class RetainedMap(UnitTopics topics)
{
    /// <summary>Many times the tiles of the largest map, so that no broker can fill the unit's memory.</summary>
    private const int MostTopics = 8192;

    private readonly Dictionary<string, uint> _checksums = [];
    private uint? _manifestChecksum;
    private bool _isWhole;
    private volatile MapRevision? _published;

    /// <summary>The last edition whose manifest the broker took.</summary>
    public MapRevision? Published => _published;

    public bool Holds(MapRevision? mapRevision) => _isWhole && ReferenceEquals(mapRevision, _published);

    /// <summary>Asks a broker what it has kept. If that is the last manifest sent, its tiles are taken on trust, which spares the uplink.</summary>
    public async Task SurveyAsync(IBroker broker, CancellationToken stop)
    {
        uint? found = null;
        await broker.VisitRetainedAsync(topics.Map, kept => found = TileCodec.Checksum(kept.Payload.Span), stop);
        _isWhole &= found is not null && found == _manifestChecksum;
        if (!_isWhole)
        {
            _manifestChecksum = found;
            _checksums.Clear();
            await broker.VisitRetainedAsync(topics.AllTiles, Note, stop);
        }
    }

    /// <summary>New tiles, then the manifest, then the clearing of tiles that it no longer lists. A null edition clears all.</summary>
    public async Task MirrorAsync(MapRevision? mapRevision, Func<Message, Task> publish)
    {
        _isWhole = false;
        HashSet<string> stale = [.. _checksums.Keys];
        bool sentTiles = false;
        foreach (TileEntry tile in mapRevision?.Files.Manifest.Tiles ?? [])
        {
            string topic = topics.Tile(tile.Key);
            if (!stale.Remove(topic) || _checksums[topic] != tile.Checksum)
            {
                await publish(Retained(topic, mapRevision!.Files.Tiles[tile.Key]));
                (_checksums[topic], sentTiles) = (tile.Checksum, true);
            }
        }

        uint? checksum = mapRevision is null ? null : TileCodec.Checksum(mapRevision.Files.ManifestJson);
        if (sentTiles || checksum != _manifestChecksum)
        {
            await publish(Retained(topics.Map, mapRevision?.Files.ManifestJson ?? []));
        }

        (_manifestChecksum, _published) = (checksum, mapRevision);
        foreach (string topic in stale)
        {
            await publish(Retained(topic, []));
            _checksums.Remove(topic);
        }

        _isWhole = true;
    }

    private static Message Retained(string topic, byte[] payload) =>
        new(topic, payload, Retain: true, AtLeastOnce: true);

    private void Note(Message kept)
    {
        if (_checksums.Count < MostTopics && UnitTopics.IsTopic(kept.Topic))
        {
            _checksums[kept.Topic] = TileCodec.Checksum(kept.Payload.Span);
        }
    }
}
