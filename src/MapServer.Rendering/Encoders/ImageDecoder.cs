using System.Runtime.InteropServices;
using MapServer.Rendering.Encoders.Jpeg;
using MapServer.Rendering.Rasters;
using Sdcb.SimdCodecs.Jpeg;
using SkiaSharp;

namespace MapServer.Rendering.Encoders;

/// <summary>
/// Reads PNG, JPEG, WebP and GIF. Colour profiles and EXIF orientation are ignored, as GDAL ignores them.
/// </summary>
internal static class ImageDecoder
{
    private static ReadOnlySpan<byte> PngSignature => [0x89, (byte)'P', (byte)'N', (byte)'G'];

    private static ReadOnlySpan<byte> JpegSignature => [JpegMarker.Prefix, JpegMarker.StartOfImage];

    private static ReadOnlySpan<byte> WebpSignature => "RIFF"u8;

    /// <summary>Tells a file's format from its first bytes. Returns null for anything but PNG, JPEG and WebP.</summary>
    public static ImageFormat? FormatOf(ReadOnlySpan<byte> bytes)
    {
        if (bytes.StartsWith(PngSignature))
            return ImageFormat.Png;
        if (bytes.StartsWith(JpegSignature))
            return ImageFormat.Jpeg;
        if (bytes.StartsWith(WebpSignature))
            return ImageFormat.Webp;
        return null;
    }

    /// <summary>Decodes an image whose size is known.</summary>
    /// <param name="isSingleUse">Whether the tile will have one owner, who recycles it after use.</param>
    /// <exception cref="SourceException">The bytes are not a whole image of exactly this size.</exception>
    public static Tile Decode(ReadOnlySpan<byte> bytes, int width, int height, bool isSingleUse = false)
    {
        // The limit is generous, so that an image of a somewhat wrong size is reported as just that.
        const long SmallestLimitPixels = 1 << 20;
        const long ToleratedAreaFactor = 4;
        long maxPixels = Math.Max(SmallestLimitPixels, ToleratedAreaFactor * width * height);
        var tile = Decode(bytes, maxPixels, isSingleUse: isSingleUse);
        if (tile.Width != width || tile.Height != height)
        {
            throw new SourceException(
                $"The image has {tile.Width} x {tile.Height} pixels, and {width} x {height} are expected."
            );
        }

        return tile;
    }

    /// <summary>Decodes an image of any size up to a limit.</summary>
    /// <param name="isSingleUse">Whether the tile will have one owner, who recycles it after use.</param>
    /// <exception cref="SourceException">
    /// The bytes are not an image, are cut short, or hold more than <paramref name="maxPixels"/>.
    /// </exception>
    public static Tile Decode(
        ReadOnlySpan<byte> bytes,
        long maxPixels,
        bool premultiply = true,
        bool isSingleUse = false
    )
    {
        if (bytes.IsEmpty)
            throw new SourceException("The image is empty.");
        if (bytes.StartsWith(JpegSignature) && TryDecodeJpeg(bytes, maxPixels, isSingleUse) is { } jpeg)
            return jpeg;
        return DecodeWithSkia(bytes, maxPixels, premultiply, isSingleUse);
    }

    /// <summary>
    /// Decodes a JPEG strictly, and several times as fast as Skia. Returns null for a file that is too large or of a
    /// rare kind. The caller then passes it to Skia, which either reads it or reports what is wrong.
    /// </summary>
    private static Tile? TryDecodeJpeg(ReadOnlySpan<byte> bytes, long maxPixels, bool isSingleUse)
    {
        try
        {
            if (!JpegDecoder.TryReadInfo(bytes, out var info) || (long)info.Width * info.Height > maxPixels)
                return null;

            var tile = new Tile(info.Width, info.Height, isSingleUse);
            var pixels = MemoryMarshal.AsBytes(tile.Samples);
            int rowBytes = sizeof(uint) * info.Width;
            StrictJpeg.Decode(bytes, new JpegDecodeOptions(), pixels, rowBytes, JpegPixelFormat.Rgba32);
            return tile;
        }
        catch (Exception error) when (error is InvalidDataException or NotSupportedException)
        {
            throw new SourceException($"The image is damaged or cut short ({error.Message.TrimEnd('.')}).", error);
        }
    }

    private static unsafe Tile DecodeWithSkia(
        ReadOnlySpan<byte> bytes,
        long maxPixels,
        bool premultiply,
        bool isSingleUse
    )
    {
        using var data = SKData.CreateCopy(bytes);
        using var codec = SKCodec.Create(data);
        if (codec is null)
            throw new SourceException("The data is not a PNG, JPEG, WebP or GIF image.");

        int width = codec.Info.Width;
        int height = codec.Info.Height;
        if ((long)width * height > maxPixels)
        {
            throw new SourceException(
                $"The image has {width} x {height} pixels, and the limit is {maxPixels:N0} pixels."
            );
        }

        var tile = new Tile(width, height, isSingleUse);
        var alphaType = premultiply ? SKAlphaType.Premul : SKAlphaType.Unpremul;
        var info = new SKImageInfo(width, height, SKColorType.Rgba8888, alphaType);
        fixed (uint* pixels = tile.Samples)
        {
            var result = codec.GetPixels(info, (nint)pixels);
            if (result != SKCodecResult.Success)
                throw new SourceException($"The image is damaged or cut short ({result}).");
        }

        return tile;
    }
}
