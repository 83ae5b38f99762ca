using MapServer.Rendering.Encoders.Jpeg;
using Sdcb.SimdCodecs.Jpeg;

namespace MapServer.Sources.GeoTiff;

/// <summary>JPEG inside TIFF, where the tables stand apart and the TIFF's tags say what the components mean.</summary>
internal static class TiffJpeg
{
    /// <summary>Fills <paramref name="output"/> with the image's first rows.</summary>
    public static void Decode(
        byte[] tables,
        byte[] stored,
        int width,
        int blockHeight,
        int samples,
        bool isYCbCr,
        Span<byte> output
    )
    {
        var options = new JpegDecodeOptions
        {
            Tables = tables,
            ColorTransform = isYCbCr ? JpegColorTransform.YCbCr : JpegColorTransform.None,
        };
        try
        {
            var info = JpegDecoder.ReadInfo(stored, options);
            long length = (long)info.Width * info.Height * samples;
            if (
                info.Width != width
                || info.Components != samples
                || length < output.Length
                || info.Height > blockHeight + 16
            )
            {
                throw new InvalidDataException("The JPEG data has another size than its block.");
            }

            var whole = length == output.Length ? output : new byte[length];
            StrictJpeg.Decode(
                stored,
                options,
                whole,
                width * samples,
                samples switch
                {
                    1 => JpegPixelFormat.Gray8,
                    3 => JpegPixelFormat.Rgb24,
                    _ => JpegPixelFormat.Rgba32,
                }
            );
            whole[..output.Length].CopyTo(output);
        }
        catch (NotSupportedException error)
        {
            throw new InvalidDataException(error.Message, error);
        }
    }
}
