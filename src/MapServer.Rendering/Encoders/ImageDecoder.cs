using MapServer.Rendering.Rasters;
using SkiaSharp;

namespace MapServer.Rendering.Encoders;

/// <summary>Reads PNG, JPEG, WebP and GIF. Colour profiles and EXIF orientation are ignored, as GDAL ignores them.</summary>
internal static class ImageDecoder
{
    /// <exception cref="SourceException">The bytes are no image, are cut short, or hold more than <paramref name="mostPixels"/>.</exception>
    public static unsafe Tile Decode(ReadOnlySpan<byte> bytes, long mostPixels, bool premultiply = true)
    {
        if (bytes.IsEmpty) throw new SourceException("The image is empty.");
        using var data = SKData.CreateCopy(bytes);
        using var codec = SKCodec.Create(data) ?? throw new SourceException("The data is not a PNG, JPEG, WebP or GIF image.");
        var (width, height) = (codec.Info.Width, codec.Info.Height);
        if ((long)width * height > mostPixels) throw new SourceException($"The image has {width} x {height} pixels, and the limit is {mostPixels:N0} pixels.");

        var tile = new Tile(width, height);
        fixed (uint* pixels = tile.Samples)
        {
            var result = codec.GetPixels(new SKImageInfo(width, height, SKColorType.Rgba8888, premultiply ? SKAlphaType.Premul : SKAlphaType.Unpremul), (nint)pixels);
            return result == SKCodecResult.Success ? tile : throw new SourceException($"The image is damaged or cut short ({result}).");
        }
    }
}
