namespace Slf.Edge.Input.Text;

/// <summary>Shows the first bytes of a stream that cannot seek, and still gives them to its reader.</summary>
internal sealed class PeekedStream : FilterStream
{
    private const int HeadBytes = 8;

    private readonly byte[] _head = new byte[HeadBytes];
    private ReadOnlyMemory<byte> _unread;

    public PeekedStream(Stream source)
        : base(source)
    {
        _unread = _head.AsMemory(0, source.ReadAtLeast(_head, HeadBytes, throwOnEndOfStream: false));
    }

    /// <summary>The first bytes, until they have been read.</summary>
    public ReadOnlySpan<byte> Head => _unread.Span;

    public override int Read(Span<byte> buffer)
    {
        if (_unread.IsEmpty)
        {
            return Source.Read(buffer);
        }

        int length = Math.Min(_unread.Length, buffer.Length);
        Head[..length].CopyTo(buffer);
        _unread = _unread[length..];
        return length;
    }
}
