using BitMiracle.LibTiff.Classic;
using Tag = BitMiracle.LibTiff.Classic.TiffTag;

namespace MapServer.Sources.GeoTiff;

/// <summary>
/// Decodes CCITT fax through LibTiff.NET. Its codecs are reached only through files, so each block is wrapped in one.
/// </summary>
internal static class TiffFax
{
    private const int OnlyStrip = 0;

    static TiffFax() => Tiff.SetErrorHandler(new ThrowingErrorHandler());

    public static void Decode(byte[] stored, TiffCompression compression, int options, int width, Span<byte> output)
    {
        int rowBytes = (width + 7) / 8;
        byte[] file = WrapInFile(stored, compression, options, width, height: output.Length / rowBytes);

        using var reader = Tiff.ClientOpen("block", "r", new MemoryStream(file), new TiffStream());
        byte[] decoded = new byte[output.Length];
        try
        {
            int length = reader.ReadEncodedStrip(OnlyStrip, decoded, offset: 0, decoded.Length);
            if (length != decoded.Length)
                throw new InvalidDataException("The fax data ends early.");
            decoded.CopyTo(output);
        }
        catch (Exception error) when (error is IndexOutOfRangeException or ArgumentException)
        {
            throw new InvalidDataException("The fax data is invalid.", error);
        }
    }

    private static byte[] WrapInFile(byte[] stored, TiffCompression compression, int options, int width, int height)
    {
        var file = new MemoryStream();
        using (var writer = Tiff.ClientOpen("block", "w", file, new TiffStream()))
        {
            writer.SetField(Tag.IMAGEWIDTH, width);
            writer.SetField(Tag.IMAGELENGTH, height);
            writer.SetField(Tag.ROWSPERSTRIP, height);
            writer.SetField(Tag.BITSPERSAMPLE, 1);
            writer.SetField(Tag.SAMPLESPERPIXEL, 1);
            writer.SetField(Tag.PLANARCONFIG, (int)PlanarConfig.CONTIG);
            writer.SetField(Tag.PHOTOMETRIC, (int)TiffPhotometric.WhiteIsZero);
            writer.SetField(Tag.COMPRESSION, (int)compression);
            if (compression == TiffCompression.FaxGroup3)
                writer.SetField(Tag.GROUP3OPTIONS, options);
            writer.WriteRawStrip(OnlyStrip, stored, stored.Length);
        }
        return file.ToArray();
    }

    /// <summary>Throws at any fault. By default the library prints the fault and goes on with a guess.</summary>
    private sealed class ThrowingErrorHandler : TiffErrorHandler
    {
        public override void ErrorHandler(Tiff tif, string method, string format, params object[] args) =>
            throw new InvalidDataException("The fax data is invalid.");

        public override void WarningHandler(Tiff tif, string method, string format, params object[] args) =>
            ErrorHandler(tif, method, format, args);
    }
}
