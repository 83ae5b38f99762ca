using System.Buffers;
using MapServer.Rendering.Encoders.Jpeg;
using MapServer.Rendering.Encoders.Png;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Scheduling;
using SkiaSharp;

namespace MapServer.Rendering.Encoders;

/// <summary>Turns surfaces into image files.</summary>
public static class ImageEncoder
{
    public static string MediaType(this ImageFormat format) =>
        format switch
        {
            ImageFormat.Jpeg => "image/jpeg",
            ImageFormat.Webp => "image/webp",
            ImageFormat.Png8 => "image/png; mode=8bit",
            ImageFormat.JpegOrPng => "image/vnd.jpeg-png",
            ImageFormat.GeoTiff => "image/tiff",
            _ => "image/png",
        };

    /// <summary>
    /// Writes a surface as an image file. JPEG has no alpha, so paint the surface on an opaque background for it.
    /// </summary>
    /// <param name="quality">1 to 100, for JPEG and WebP.</param>
    /// <param name="view">What the surface shows, which GeoTIFF needs.</param>
    /// <returns>The kind of file that was written: PNG, JPEG, WebP or GeoTIFF.</returns>
    public static ImageFormat Encode(
        Surface surface,
        ImageFormat format,
        IBufferWriter<byte> output,
        int quality = 75,
        Viewport? view = null
    ) => Encode(surface, format, output, quality, view, PaintScheduler.Serial);

    /// <summary>Encodes with the help of idle workers. The bytes are the same however many help.</summary>
    internal static ImageFormat Encode(
        Surface surface,
        ImageFormat format,
        IBufferWriter<byte> output,
        int quality,
        Viewport? view,
        PaintScheduler workers
    )
    {
        if (format == ImageFormat.JpegOrPng)
            format = Blend.IsOpaque(surface.Pixels) ? ImageFormat.Jpeg : ImageFormat.Png;

        switch (format)
        {
            case ImageFormat.Jpeg:
                JpegEncoder.Encode(surface, output, quality, workers);
                return format;
            case ImageFormat.Webp:
                EncodeWebp(surface, output, quality);
                return format;
            case ImageFormat.Png8:
                PaletteEncoder.Encode(surface, output);
                return ImageFormat.Png;
            case ImageFormat.GeoTiff:
                GeoTiffEncoder.Encode(surface, view, output);
                return format;
            default:
                PngEncoder.Encode(surface, output, workers);
                return format;
        }
    }

    private static void EncodeWebp(Surface surface, IBufferWriter<byte> output, int quality)
    {
        using var pixels = new SKPixmap(surface.SkiaInfo, surface.Address);
        using var data = pixels.Encode(new SKWebpEncoderOptions(SKWebpEncoderCompression.Lossy, quality))
            ?? throw new InvalidOperationException(
                $"A WebP image of {surface.Width} x {surface.Height} pixels could not be encoded."
            );
        output.Write(data.AsSpan());
    }
}
