namespace MapServer.Sources.GeoTiff;

/// <summary>The values of the Compression tag. <see cref="TiffCodec"/> says which of them are supported.</summary>
internal enum TiffCompression
{
    None = 1,
    FaxRunLength = 2,
    FaxGroup3 = 3,
    FaxGroup4 = 4,
    Lzw = 5,
    OldJpeg = 6,
    Jpeg = 7,
    Deflate = 8,
    PackBits = 32773,
    OldDeflate = 32946,
    Lerc = 34887,
    Lzma = 34925,
    Zstd = 50000,
    Webp = 50001,
    JpegXl = 50002,
    DngJpegXl = 52546,
}
