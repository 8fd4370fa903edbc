using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;
using Slf.Core.Geometry;

namespace Slf.Core.Tiles;

/// <summary>Writes float32 bands in EPSG:3857 as a little-endian TIFF with one Deflate strip a band.</summary>
internal static class GeoTiffWriter
{
    /// <summary>A higher level gives smaller files, and takes more CPU time at each publication.</summary>
    private const int DeflateLevel = 3;

    /// <summary>
    /// Writes the three bands of a map. With <paramref name="maskUnknown"/>, a GIS leaves clear the pixels without
    /// evidence.
    /// </summary>
    public static byte[] Write(
        TileKey corner,
        int width,
        int height,
        float[] field,
        float[] local,
        float[] evidence,
        bool maskUnknown = false
    ) =>
        Write(
            corner,
            width,
            height,
            [("field", "dB/m", field), ("local", "dB", local), ("evidence", "links", evidence)],
            nanIsNoData: false,
            maskUnknown ? evidence : null
        );

    /// <summary>
    /// Writes a raster whose north-west corner is that of the tile <paramref name="corner"/>, with that tile's pixel
    /// size.
    /// </summary>
    public static byte[] Write(
        TileKey corner,
        int width,
        int height,
        (string Name, string Unit, float[] Values)[] bands,
        bool nanIsNoData,
        float[]? maskedWhereZero = null
    )
    {
        double tileMetres = WebMercator.WorldMetres / (1 << corner.Z);
        double pixelMetres = tileMetres / TileKey.Size;
        double west = corner.X * tileMetres - WebMercator.WorldMetres / 2;
        double north = WebMercator.WorldMetres / 2 - corner.Y * tileMetres;

        using var file = new MemoryStream();
        using var writer = new BinaryWriter(file);
        writer.Write("II*\0\0\0\0\0"u8);
        uint[] offsets = new uint[bands.Length];
        uint[] lengths = new uint[bands.Length];
        for (int band = 0; band < bands.Length; band++)
        {
            (offsets[band], lengths[band]) = WriteStrip(file, MemoryMarshal.AsBytes(bands[band].Values.AsSpan()));
        }

        string descriptions = string.Concat(bands.Select((band, index) => Band(index, band.Name, band.Unit)));
        uint mask = maskedWhereZero is null ? 0 : WriteMask(writer, width, height, maskedWhereZero);
        uint directory = WriteDirectory(
            writer,
            next: mask,
            [
                Longs(TiffTag.Width, (uint)width),
                Longs(TiffTag.Height, (uint)height),
                Shorts(TiffTag.BitsPerSample, [.. bands.Select(_ => (ushort)32)]),
                Shorts(TiffTag.Compression, 8),
                Shorts(TiffTag.Photometric, 1),
                Longs(TiffTag.StripOffsets, offsets),
                Shorts(TiffTag.SamplesPerPixel, (ushort)bands.Length),
                Longs(TiffTag.RowsPerStrip, (uint)height),
                Longs(TiffTag.StripByteCounts, lengths),
                Shorts(TiffTag.PlanarConfiguration, 2),
                Shorts(TiffTag.ExtraSamples, new ushort[bands.Length - 1]),
                Shorts(TiffTag.SampleFormat, [.. bands.Select(_ => (ushort)3)]),
                Doubles(TiffTag.PixelScale, pixelMetres, pixelMetres, 0),
                Doubles(TiffTag.TiePoint, 0, 0, 0, west, north, 0),
                // Three keys: a projected model, pixels as areas, EPSG:3857.
                Shorts(TiffTag.GeoKeys, 1, 1, 0, 3, 1024, 0, 1, 1, 1025, 0, 1, 1, 3072, 0, 1, 3857),
                Text(TiffTag.GdalMetadata, $"<GDALMetadata>{descriptions}</GDALMetadata>"),
                .. nanIsNoData ? [Text(TiffTag.GdalNoData, "nan")] : Array.Empty<Entry>(),
            ]
        );
        writer.Seek(4, SeekOrigin.Begin);
        writer.Write(directory);
        return file.ToArray();
    }

    private static (uint Offset, uint Length) WriteStrip(Stream file, ReadOnlySpan<byte> bytes)
    {
        uint offset = (uint)file.Position;
        var options = new ZLibCompressionOptions { CompressionLevel = DeflateLevel };
        using (var deflate = new ZLibStream(file, options, leaveOpen: true))
        {
            deflate.Write(bytes);
        }

        return (offset, (uint)file.Position - offset);
    }

    /// <summary>
    /// A transparency mask is a second image of one bit a pixel. Rows need no padding, since they are whole tiles wide.
    /// </summary>
    private static uint WriteMask(BinaryWriter writer, int width, int height, float[] values)
    {
        byte[] bits = new byte[values.Length / 8];
        for (int at = 0; at < values.Length; at++)
        {
            if (values[at] != 0)
            {
                bits[at / 8] |= (byte)(0x80 >> (at % 8));
            }
        }

        (uint offset, uint length) = WriteStrip(writer.BaseStream, bits);
        return WriteDirectory(
            writer,
            next: 0,
            [
                Longs(TiffTag.SubfileType, 4),
                Longs(TiffTag.Width, (uint)width),
                Longs(TiffTag.Height, (uint)height),
                Shorts(TiffTag.BitsPerSample, 1),
                Shorts(TiffTag.Compression, 8),
                Shorts(TiffTag.Photometric, 4),
                Longs(TiffTag.StripOffsets, offset),
                Shorts(TiffTag.SamplesPerPixel, 1),
                Longs(TiffTag.RowsPerStrip, (uint)height),
                Longs(TiffTag.StripByteCounts, length),
            ]
        );
    }

    /// <summary>
    /// Values longer than four bytes go first, then the entries that point at them. All start on even offsets.
    /// </summary>
    private static uint WriteDirectory(BinaryWriter writer, uint next, Entry[] entries)
    {
        uint[] values = new uint[entries.Length];
        for (int i = 0; i < entries.Length; i++)
        {
            byte[] bytes = entries[i].Bytes;
            if (bytes.Length > 4)
            {
                values[i] = Append(writer, bytes);
            }
            else
            {
                values[i] = BitConverter.ToUInt32([.. bytes, 0, 0]);
            }
        }

        uint directory = Append(writer, BitConverter.GetBytes((ushort)entries.Length));
        foreach ((Entry entry, uint value) in entries.Zip(values))
        {
            writer.Write((ushort)entry.Tag);
            writer.Write(entry.Type);
            writer.Write(entry.Count);
            writer.Write(value);
        }

        writer.Write(next);
        return directory;
    }

    private static uint Append(BinaryWriter writer, byte[] bytes)
    {
        writer.Write(new byte[writer.BaseStream.Position % 2]);
        uint offset = (uint)writer.BaseStream.Position;
        writer.Write(bytes);
        return offset;
    }

    private static string Band(int index, string name, string unit) =>
        $"<Item name=\"DESCRIPTION\" sample=\"{index}\" role=\"description\">{name}</Item>"
        + $"<Item name=\"UNITTYPE\" sample=\"{index}\" role=\"unittype\">{unit}</Item>";

    private static Entry Text(TiffTag tag, string text) =>
        new(tag, 2, text.Length + 1, Encoding.ASCII.GetBytes(text + '\0'));

    private static Entry Shorts(TiffTag tag, params ReadOnlySpan<ushort> values) =>
        new(tag, 3, values.Length, MemoryMarshal.AsBytes(values).ToArray());

    private static Entry Longs(TiffTag tag, params ReadOnlySpan<uint> values) =>
        new(tag, 4, values.Length, MemoryMarshal.AsBytes(values).ToArray());

    private static Entry Doubles(TiffTag tag, params ReadOnlySpan<double> values) =>
        new(tag, 12, values.Length, MemoryMarshal.AsBytes(values).ToArray());

    private readonly record struct Entry(TiffTag Tag, ushort Type, int Count, byte[] Bytes);
}
