using Slf.Edge.Unit.Storage;

namespace Slf.Testing;

/// <summary>Writes real files without waiting for the medium, counts what it writes, and can be full.</summary>
internal sealed class CountingDisk : Disk
{
    private const int BlockBytes = 4096;

    private long _bytes;

    /// <summary>In whole blocks, with one more for each sync, for the journal.</summary>
    public long Bytes => Interlocked.Read(ref _bytes);

    public bool IsFull { get; set; }

    public override void Write(string path, Action<Stream> content)
    {
        base.Write(path, IsFull ? _ => throw new IOException($"No space left on device : '{path}'") : content);
        Interlocked.Add(ref _bytes, (new FileInfo(path).Length + BlockBytes - 1) / BlockBytes * BlockBytes);
    }

    public override void Sync(string path) => Interlocked.Add(ref _bytes, BlockBytes);
}
