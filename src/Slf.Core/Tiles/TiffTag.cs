namespace Slf.Core.Tiles;

/// <summary>The TIFF, GeoTIFF and GDAL tags that a tile or an export uses.</summary>
internal enum TiffTag : ushort
{
    SubfileType = 254,
    Width = 256,
    Height = 257,
    BitsPerSample = 258,
    Compression = 259,
    Photometric = 262,
    StripOffsets = 273,
    SamplesPerPixel = 277,
    RowsPerStrip = 278,
    StripByteCounts = 279,
    PlanarConfiguration = 284,
    Predictor = 317,
    ExtraSamples = 338,
    SampleFormat = 339,
    PixelScale = 33550,
    TiePoint = 33922,
    GeoKeys = 34735,
    GdalMetadata = 42112,
    GdalNoData = 42113,
}
