using Slf.Core.Learning.Paper.Algebra;

namespace Slf.Edge.Input.Text;

/// <summary>
/// Leaves out the zeros that a power cut puts at the end of a gzip file. They are valid Deflate codes, which would be read
/// as copies of earlier rows.
/// </summary>
internal sealed class UnpaddedStream(Stream source) : FilterStream(source)
{
    /// <summary>No gzip file ends in this many zeros, and one that is not empty ends in <see cref="TrailerZeros"/> at most.</summary>
    private const int LeastPadding = 16,
        TrailerZeros = 3;

    private readonly byte[] _block = new byte[1 << 16];
    private ReadOnlyMemory<byte> _unread;
    private long _heldZeros,
        _dueZeros;

    /// <summary>A read has found nothing more.</summary>
    public bool HasEnded { get; private set; }

    public override int Read(Span<byte> buffer)
    {
        while (_dueZeros == 0 && _unread.IsEmpty && !HasEnded)
        {
            Fill();
        }

        int zeros = (int)Math.Min(_dueZeros, buffer.Length),
            others = Math.Min(_unread.Length, buffer.Length - zeros);
        buffer[..zeros].Clear();
        _unread.Span[..others].CopyTo(buffer[zeros..]);
        _dueZeros -= zeros;
        _unread = _unread[others..];
        return zeros + others;
    }

    /// <summary>Zeros are held back until it is known whether anything follows them.</summary>
    private void Fill()
    {
        int read = Source.Read(_block),
            filled = _block.AsSpan(0, read).LastIndexOfAnyExcept((byte)0) + 1;
        if (read == 0 || filled > 0)
        {
            (_dueZeros, _heldZeros) = (read == 0 && _heldZeros >= LeastPadding ? TrailerZeros : _heldZeros, 0);
        }

        _heldZeros += read - filled;
        _unread = _block.AsMemory(0, filled);
        HasEnded = read == 0 && _dueZeros == 0;
    }
}
