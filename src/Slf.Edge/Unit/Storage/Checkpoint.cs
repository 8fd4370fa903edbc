using System.Buffers.Binary;
using System.IO.Hashing;
using Slf.Core.Learning;
using Slf.Core.Learning.Factory;

namespace Slf.Edge.Unit.Storage;

/// <summary>
/// A learner's file: "SLFSTATE", the format as a 32-bit integer, the learner's state, and the XXH3 of all that.
/// Little-endian.
/// </summary>
internal static class Checkpoint
{
    public const int Format = StateReader.NewestFormat;

    private const int HeaderBytes = 12;
    private const int HashBytes = 8;

    private static ReadOnlySpan<byte> Magic => "SLFSTATE"u8;

    public static void Write(ILearner learner, Stream file)
    {
        Span<byte> header = stackalloc byte[HeaderBytes];
        Magic.CopyTo(header);
        BinaryPrimitives.WriteInt32LittleEndian(header[Magic.Length..], Format);
        using var hashed = new HashingStream(file);
        hashed.Write(header);
        LearnerFactory.Save(learner, hashed);
        Span<byte> hash = stackalloc byte[HashBytes];
        BinaryPrimitives.WriteUInt64LittleEndian(hash, hashed.Hash);
        file.Write(hash);
    }

    /// <exception cref="InvalidDataException">The file is damaged or of a newer format.</exception>
    public static ILearner Read(Stream file, LearnerOptions options)
    {
        Span<byte> header = stackalloc byte[HeaderBytes];
        StateIo.Require(file.Length >= HeaderBytes + HashBytes, "it is cut short");
        file.ReadExactly(header);
        StateIo.Require(header.StartsWith(Magic), "it does not start as a checkpoint does");
        int format = BinaryPrimitives.ReadInt32LittleEndian(header[Magic.Length..]);
        if (format is < 1 or > Format)
        {
            throw new InvalidDataException(
                $"the saved map is of format {format} and this version reads format {Format}; upgrade slf-edge"
            );
        }

        // Checked first and read second, so that no damaged byte reaches the learner and no copy of the file is held.
        StateIo.Require(HashMatches(file), "its checksum does not match");
        file.Position = HeaderBytes;
        return LearnerFactory.Load(file, options, format);
    }

    private static bool HashMatches(Stream file)
    {
        var hash = new XxHash3();
        Span<byte> buffer = stackalloc byte[8192];
        file.Position = 0;
        for (long left = file.Length - HashBytes; left > 0; left -= buffer.Length)
        {
            Span<byte> part = buffer[..(int)Math.Min(left, buffer.Length)];
            file.ReadExactly(part);
            hash.Append(part);
        }

        file.ReadExactly(buffer[..HashBytes]);
        return BinaryPrimitives.ReadUInt64LittleEndian(buffer) == hash.GetCurrentHashAsUInt64();
    }

    private sealed class HashingStream(Stream file) : Stream
    {
        private readonly XxHash3 _hash = new();

        public ulong Hash => _hash.GetCurrentHashAsUInt64();

        public override bool CanRead => false;

        public override bool CanSeek => false;

        public override bool CanWrite => true;

        public override long Length => throw new NotSupportedException();

        public override long Position
        {
            get => throw new NotSupportedException();
            set => throw new NotSupportedException();
        }

        public override void Write(ReadOnlySpan<byte> buffer)
        {
            _hash.Append(buffer);
            file.Write(buffer);
        }

        public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

        public override void WriteByte(byte value) => Write([value]);

        public override void Flush() => file.Flush();

        public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

        public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

        public override void SetLength(long value) => throw new NotSupportedException();
    }
}
