using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Hashing;

namespace Slf.Edge.Pictures;

/// <summary>Writes 8-bit RGBA pixels as a PNG.</summary>
internal static class Png
{
    private const byte BitsPerChannel = 8;
    private const byte ColourWithAlpha = 6;
    private const byte NoFilter = 0;

    public static byte[] Encode(ReadOnlySpan<byte> rgba, int width, int height)
    {
        using var rows = new MemoryStream();
        using (var deflate = new ZLibStream(rows, CompressionLevel.Optimal, leaveOpen: true))
        {
            for (int y = 0; y < height; y++)
            {
                deflate.WriteByte(NoFilter);
                deflate.Write(rgba.Slice(y * width * 4, width * 4));
            }
        }

        return
        [
            0x89,
            .. "PNG\r\n\u001A\n"u8,
            .. Chunk([
                .. "IHDR"u8,
                .. BigEndian((uint)width),
                .. BigEndian((uint)height),
                BitsPerChannel,
                ColourWithAlpha,
                0,
                0,
                0,
            ]),
            .. Chunk([.. "IDAT"u8, .. rows.ToArray()]),
            .. Chunk("IEND"u8),
        ];
    }

    private static byte[] Chunk(ReadOnlySpan<byte> nameAndData) =>
        [.. BigEndian((uint)nameAndData.Length - 4), .. nameAndData, .. BigEndian(Crc32.HashToUInt32(nameAndData))];

    private static byte[] BigEndian(uint value)
    {
        byte[] bytes = new byte[sizeof(uint)];
        BinaryPrimitives.WriteUInt32BigEndian(bytes, value);
        return bytes;
    }
}
