using System.Buffers;
using MapServer.Rendering.Encoders.Jpeg;
using Sdcb.SimdCodecs.Jpeg;

namespace MapServer.Sources.GeoTiff;

/// <summary>
/// Decodes JPEG inside TIFF, where the tables stand apart and the TIFF's tags say what the components mean.
/// </summary>
internal static class TiffJpeg
{
    /// <summary>A JPEG may be taller than its block by up to one row of coding units.</summary>
    private const int MaxPaddingRows = 16;

    public static JpegDecodeOptions OptionsFor(byte[] tables, bool isYCbCr) =>
        new() { Tables = tables, ColorTransform = isYCbCr ? JpegColorTransform.YCbCr : JpegColorTransform.None };

    /// <summary>Fills <paramref name="output"/> with the image's first rows.</summary>
    public static void Decode(
        byte[] tables,
        byte[] stored,
        int width,
        int blockHeight,
        int samplesPerPixel,
        bool isYCbCr,
        Span<byte> output
    )
    {
        var options = OptionsFor(tables, isYCbCr);
        var format = samplesPerPixel switch
        {
            1 => JpegPixelFormat.Gray8,
            3 => JpegPixelFormat.Rgb24,
            _ => JpegPixelFormat.Rgba32,
        };

        try
        {
            var info = JpegDecoder.ReadInfo(stored, options);
            long length = (long)info.Width * info.Height * samplesPerPixel;
            bool rowsMatch = info.Width == width && info.Components == samplesPerPixel;
            bool heightMatches = length >= output.Length && info.Height <= blockHeight + MaxPaddingRows;
            if (!rowsMatch || !heightMatches)
                throw new InvalidDataException("The JPEG data has another size than its block.");

            int rowBytes = width * samplesPerPixel;
            if (length == output.Length)
            {
                StrictJpeg.Decode(stored, options, output, rowBytes, format);
                return;
            }

            // A small overview is padded to a whole block. The memory for that is pooled, since a far view of a mosaic
            // reads thousands of them.
            using var pooled = MemoryPool<byte>.Shared.Rent(checked((int)length));
            var allRows = pooled.Memory.Span[..(int)length];
            StrictJpeg.Decode(stored, options, allRows, rowBytes, format);
            allRows[..output.Length].CopyTo(output);
        }
        catch (NotSupportedException error)
        {
            throw new InvalidDataException(error.Message, error);
        }
    }
}
