namespace MapServer.Sources.GeoTiff;

/// <summary>The values of the Photometric tag, which gives an image's colour model.</summary>
internal enum TiffPhotometric
{
    WhiteIsZero = 0,
    BlackIsZero = 1,
    Rgb = 2,
    Palette = 3,
    Cmyk = 5,
    YCbCr = 6,
}
