using System.Runtime.InteropServices;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasters;
using MapServer.Sources.Files;
using MapServer.Sources.GeoTiff;
using MapServer.Sources.Samples;

namespace MapServer.Sources.Images;

/// <summary>Opens a PNG or JPEG: as ready colours if it is a plain picture, and else as its stored numbers.</summary>
internal static class ImageFile
{
    private const int MaxPixels = 16384 * 16384;
    private const int RgbSamples = 3;
    private const int RgbaSamples = 4;

    public static RasterSource Open(string path, SourceOptions options, SourceContext context)
    {
        byte[] file = File.ReadAllBytes(path);
        var format = ImageDecoder.FormatOf(file);
        bool isJpeg = format == Rendering.Encoders.ImageFormat.Jpeg;
        var png = format == Rendering.Encoders.ImageFormat.Png ? new PngFile(file) : null;
        var encoded = file.AsSpan(0, isJpeg ? JpegFile.ImageLength(file) : file.Length);

        var notes = new GdalNotes(Sidecars.ReadAux(path, context.Listings));
        var bands = new RasterBands(png?.Bands ?? DecodedBands(file, isJpeg), notes, options.Nodata);
        if (bands.IgnoresNotedRoles)
        {
            context.Warn(
                "The colour interpretation in the .aux.xml is ignored, as GDAL ignores it for PNG and JPEG. "
                    + "Put the bands in order with gdal_translate -b, or choose them with the style's `bands`."
            );
        }

        string? maskPath = Sidecars.FindMask(path, context.Listings);
        List<object?> noteParts = FingerprintPartsOf(bands, options);
        if (maskPath != null)
            noteParts.Add(LazyFingerprint.OfFile(maskPath, context));

        Georeference Place(int width, int height) =>
            Georeference.Resolve(path, width, height, null, readEmbeddedCrs: () => null, options, context);
        LazyFingerprint FingerprintAt(Georeference place) =>
            LazyFingerprint.Of([
                LazyFingerprint.OfFile(path, context),
                place.Fingerprint,
                options.Nodata,
                .. noteParts,
            ]);

        bool hasMask = maskPath != null || encoded.Length < file.Length;
        if (!hasMask && IsPlainPicture(bands))
        {
            var picture = ImageDecoder.Decode(encoded, MaxPixels);
            var picturePlace = Place(picture.Width, picture.Height);
            return new ImageTileSet(picture, picturePlace, FingerprintAt(picturePlace));
        }

        var image = png is null ? DecodeSamples(encoded, bands.Stored.Count) : ReadSamples(png);
        int height = image.Rows.Length;
        var mask = isJpeg ? JpegFile.ReadMask(file, image.Width, height) : null;
        if (mask is null && maskPath != null)
            mask = ReadExternalMask(maskPath, image.Width, height, context);

        var imagePlace = Place(image.Width, height);
        return new StoredImageTileSet(image with { Mask = mask }, bands, imagePlace, FingerprintAt(imagePlace));
    }

    /// <summary>Describes the bands that the picture decoder gives for a file that is not a PNG.</summary>
    private static StoredBands DecodedBands(byte[] file, bool isJpeg)
    {
        int count = RgbaSamples;
        if (isJpeg)
            count = JpegFile.IsGray(file) ? 1 : RgbSamples;
        return new StoredBands(SampleType.Byte, StoredBands.UsualRoles(count)) { HasFixedRoles = true };
    }

    /// <summary>
    /// Whether the bands are bytes of red, green, blue and perhaps alpha, with nothing noted about them.
    /// </summary>
    private static bool IsPlainPicture(RasterBands bands)
    {
        var plain = new ValueEncoding(SampleType.Byte, Nodata: null);
        var describedBands = bands.Bands.Select(band => band with { OpaqueValue = null });
        bool hasPlainBands = describedBands.SequenceEqual(Band.OfPicture.Take(bands.Stored.Count));
        return bands is { Picture.IsRgb: true, NodataColor: null, Stored.NodataColor: null }
            && bands.Encodings.All(encoding => encoding == plain)
            && hasPlainBands;
    }

    /// <summary>
    /// Lists what makes an image other than the 8-bit picture that its file and its settings describe.
    /// </summary>
    private static List<object?> FingerprintPartsOf(RasterBands bands, SourceOptions options)
    {
        var stored = bands.Stored;
        var unnoted = new ValueEncoding(stored.Type, options.Nodata ?? stored.Nodata);
        bool hasUsualValues = stored.Type.Bits <= 8 && bands.Encodings.All(encoding => encoding == unnoted);
        return hasUsualValues ? [.. bands.FingerprintParts] : [.. bands.FingerprintParts, .. bands.Encodings];
    }

    private static StoredImage ReadSamples(PngFile png)
    {
        if ((long)png.Width * png.Height > MaxPixels)
        {
            throw new SourceException(
                $"The image has {png.Width} x {png.Height} pixels, and the limit is {MaxPixels:N0} pixels."
            );
        }
        return new StoredImage(png.Width, png.ReadRows(), Mask: null);
    }

    /// <summary>Decodes a picture, and keeps the first few channels of each pixel.</summary>
    private static StoredImage DecodeSamples(ReadOnlySpan<byte> encoded, int bandCount)
    {
        var picture = ImageDecoder.Decode(encoded, MaxPixels, premultiply: false);
        byte[][] rows = new byte[picture.Height][];
        for (int y = 0; y < rows.Length; y++)
        {
            var channels = MemoryMarshal.AsBytes(picture.Row(y));
            byte[] row = new byte[picture.Width * bandCount];
            for (int x = 0; x < picture.Width; x++)
            {
                for (int band = 0; band < bandCount; band++)
                    row[x * bandCount + band] = channels[x * RgbaSamples + band];
            }
            rows[y] = row;
        }
        return new StoredImage(picture.Width, rows, Mask: null);
    }

    private static MaskRows? ReadExternalMask(string path, int width, int height, SourceContext context)
    {
        using var file = new FileBytes(path);
        if (TiffMasks.ReadExternal([file], width, height, context) is not [var mask, ..])
            return null;

        var whole = new PixelRect(X: 0, Y: 0, width, height);
        return TiffMasks.ReadAsync(mask, whole, CancellationToken.None).AsTask().GetAwaiter().GetResult();
    }
}
