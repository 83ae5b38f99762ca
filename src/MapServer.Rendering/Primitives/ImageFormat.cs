namespace MapServer.Rendering.Encoders;

/// <summary>The kinds of file that a map can be written as.</summary>
public enum ImageFormat
{
    Png,
    Jpeg,
    Webp,

    /// <summary>PNG with a palette of at most 256 colours.</summary>
    Png8,

    /// <summary>JPEG if the image is opaque, and PNG otherwise.</summary>
    JpegOrPng,

    /// <summary>A TIFF that says where it lies.</summary>
    GeoTiff,
}
