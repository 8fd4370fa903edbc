namespace Slf.Edge.Text;

/// <summary>Shows the first bytes of a stream that cannot seek, and still gives them to its reader.</summary>
internal sealed class PeekedStream : Stream
{
    private const int HeadBytes = 8;

    private readonly Stream _source;
    private readonly byte[] _head = new byte[HeadBytes];
    private ReadOnlyMemory<byte> _unread;

    public PeekedStream(Stream source)
    {
        _source = source;
        _unread = _head.AsMemory(0, source.ReadAtLeast(_head, HeadBytes, throwOnEndOfStream: false));
    }

    /// <summary>The first bytes, until they have been read.</summary>
    public ReadOnlySpan<byte> Head => _unread.Span;

    /// <summary>A read has found nothing more.</summary>
    public bool HasEnded { get; private set; }

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    public override int Read(Span<byte> buffer)
    {
        if (_unread.IsEmpty)
        {
            int read = _source.Read(buffer);
            HasEnded |= read == 0 && !buffer.IsEmpty;
            return read;
        }

        int length = Math.Min(_unread.Length, buffer.Length);
        Head[..length].CopyTo(buffer);
        _unread = _unread[length..];
        return length;
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override void Flush()
    {
    }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            _source.Dispose();
        }

        base.Dispose(disposing);
    }
}
