using System.Runtime.InteropServices;
using MapServer.Rendering.Encoders.Jpeg;
using MapServer.Rendering.Rasters;
using Sdcb.SimdCodecs.Jpeg;
using SkiaSharp;

namespace MapServer.Rendering.Encoders;

/// <summary>Reads PNG, JPEG, WebP and GIF. Colour profiles and EXIF orientation are ignored, as GDAL ignores them.</summary>
internal static class ImageDecoder
{
    /// <summary>Null for anything but PNG, JPEG and WebP.</summary>
    public static ImageFormat? FormatOf(ReadOnlySpan<byte> bytes) =>
        bytes switch
        {
            [0x89, (byte)'P', (byte)'N', (byte)'G', ..] => ImageFormat.Png,
            [0xFF, 0xD8, ..] => ImageFormat.Jpeg,
            _ => bytes.StartsWith("RIFF"u8) ? ImageFormat.Webp : null,
        };

    /// <exception cref="SourceException">The bytes are no whole image of exactly this size.</exception>
    public static Tile Decode(ReadOnlySpan<byte> bytes, int width, int height, bool isBrief = false) =>
        Decode(bytes, Math.Max(1 << 20, 4L * width * height), isBrief: isBrief) is var tile
        && tile.Width == width
        && tile.Height == height
            ? tile
            : throw new SourceException(
                $"The image has {tile.Width} x {tile.Height} pixels, and {width} x {height} are expected."
            );

    /// <exception cref="SourceException">The bytes are no image, are cut short, or hold more than <paramref name="mostPixels"/>.</exception>
    public static unsafe Tile Decode(
        ReadOnlySpan<byte> bytes,
        long mostPixels,
        bool premultiply = true,
        bool isBrief = false
    )
    {
        if (bytes.IsEmpty)
            throw new SourceException("The image is empty.");
        if (bytes is [0xFF, 0xD8, ..] && DecodeJpeg(bytes, mostPixels, isBrief) is { } jpeg)
            return jpeg;
        using var data = SKData.CreateCopy(bytes);
        using var codec = SKCodec.Create(data)
            ?? throw new SourceException("The data is not a PNG, JPEG, WebP or GIF image.");
        var (width, height) = (codec.Info.Width, codec.Info.Height);
        if ((long)width * height > mostPixels)
        {
            throw new SourceException(
                $"The image has {width} x {height} pixels, and the limit is {mostPixels:N0} pixels."
            );
        }

        var tile = new Tile(width, height, isBrief);
        fixed (uint* pixels = tile.Samples)
        {
            var result = codec.GetPixels(
                new SKImageInfo(
                    width,
                    height,
                    SKColorType.Rgba8888,
                    premultiply ? SKAlphaType.Premul : SKAlphaType.Unpremul
                ),
                (nint)pixels
            );
            return result == SKCodecResult.Success
                ? tile
                : throw new SourceException($"The image is damaged or cut short ({result}).");
        }
    }

    /// <summary>Several times as fast as Skia, and strict. Null for a file that is too large or of a rare kind, which Skia then reads or names the fault of.</summary>
    private static Tile? DecodeJpeg(ReadOnlySpan<byte> bytes, long mostPixels, bool isBrief)
    {
        try
        {
            if (!JpegDecoder.TryReadInfo(bytes, out var info) || (long)info.Width * info.Height > mostPixels)
                return null;
            var tile = new Tile(info.Width, info.Height, isBrief);
            StrictJpeg.Decode(
                bytes,
                new(),
                MemoryMarshal.AsBytes(tile.Samples),
                4 * info.Width,
                JpegPixelFormat.Rgba32
            );
            return tile;
        }
        catch (Exception error) when (error is InvalidDataException or NotSupportedException)
        {
            throw new SourceException($"The image is damaged or cut short ({error.Message.TrimEnd('.')}).", error);
        }
    }
}
