using BitMiracle.LibTiff.Classic;
using Tag = BitMiracle.LibTiff.Classic.TiffTag;

namespace MapServer.Sources.GeoTiff;

/// <summary>CCITT fax, through LibTiff.NET. Its codecs are reached only through files, so each block is wrapped in one.</summary>
internal static class TiffFax
{
    static TiffFax() => Tiff.SetErrorHandler(new Strict());

    public static void Decode(byte[] stored, int compression, int options, int width, Span<byte> output)
    {
        int rows = output.Length / ((width + 7) / 8);
        var file = new MemoryStream();
        using (var writer = Tiff.ClientOpen("block", "w", file, new TiffStream()))
        {
            foreach (
                var (tag, value) in (ReadOnlySpan<(Tag, int)>)
                    [
                        (Tag.IMAGEWIDTH, width),
                        (Tag.IMAGELENGTH, rows),
                        (Tag.ROWSPERSTRIP, rows),
                        (Tag.BITSPERSAMPLE, 1),
                        (Tag.SAMPLESPERPIXEL, 1),
                        (Tag.PLANARCONFIG, 1),
                        (Tag.PHOTOMETRIC, 0),
                        (Tag.COMPRESSION, compression),
                    ]
            )
            {
                writer.SetField(tag, value);
            }
            if (compression == 3)
                writer.SetField(Tag.GROUP3OPTIONS, options);
            writer.WriteRawStrip(0, stored, stored.Length);
        }

        using var reader = Tiff.ClientOpen("block", "r", new MemoryStream(file.ToArray()), new TiffStream());
        byte[] decoded = new byte[output.Length];
        try
        {
            (
                reader.ReadEncodedStrip(0, decoded, 0, decoded.Length) == decoded.Length
                    ? decoded
                    : throw new InvalidDataException("The fax data ends early.")
            ).CopyTo(output);
        }
        catch (Exception error) when (error is IndexOutOfRangeException or ArgumentException)
        {
            throw new InvalidDataException("The fax data is invalid.", error);
        }
    }

    /// <summary>By default the library prints a fault and goes on with a guess.</summary>
    private sealed class Strict : TiffErrorHandler
    {
        public override void ErrorHandler(Tiff tif, string method, string format, params object[] args) =>
            throw new InvalidDataException("The fax data is invalid.");

        public override void WarningHandler(Tiff tif, string method, string format, params object[] args) =>
            ErrorHandler(tif, method, format, args);
    }
}
