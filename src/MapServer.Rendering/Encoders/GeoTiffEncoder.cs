using System.Buffers;
using System.Globalization;
using System.IO.Compression;
using MapServer.Rendering.Pixels;
using Tag = MapServer.Rendering.Encoders.TiffDirectoryWriter.Tag;

namespace MapServer.Rendering.Encoders;

/// <summary>Writes a map as a deflated GeoTIFF, with alpha unless it is opaque.</summary>
internal static class GeoTiffEncoder
{
    private const int RowsPerStrip = 64;
    private const ushort RgbChannels = 3;
    private const ushort RgbaChannels = 4;
    private const ushort BitsPerSample = 8;

    // Values of TIFF tags.
    private const ushort DeflateCompression = 8;
    private const ushort RgbInterpretation = 2;
    private const ushort HorizontalDifferencing = 2;
    private const ushort UnassociatedAlpha = 2;

    // GeoTIFF's keys.
    private const ushort ModelTypeKey = 1024;
    private const ushort RasterTypeKey = 1025;
    private const ushort GeographicCrsKey = 2048;
    private const ushort ProjectedCrsKey = 3072;

    // Values of GeoTIFF's keys.
    private const ushort ProjectedModel = 1;
    private const ushort GeographicModel = 2;
    private const ushort PixelIsArea = 1;
    private const ushort Wgs84Code = 4326;

    /// <summary>From this code up, GeoTIFF means a user-defined or private system, and not one of EPSG's.</summary>
    private const ushort UserDefinedCode = 32767;

    /// <exception cref="ViewLimitException">There is no view, or its system has no EPSG code.</exception>
    public static void Encode(Surface surface, Viewport? view, IBufferWriter<byte> output)
    {
        if (view is null || EpsgCodeOf(view.Crs) is not { } epsgCode)
            throw new ViewLimitException("GeoTIFF is for maps in a system with an EPSG code. Ask for PNG.");

        using var file = new MemoryStream();
        file.Write(TiffDirectoryWriter.FileHeader);

        var directory = new TiffDirectoryWriter();
        WriteImage(surface, file, directory);
        AddPlacement(view, directory);
        AddCrs(view.Crs, epsgCode, directory);
        directory.AppendTo(file);

        output.Write(file.GetBuffer().AsSpan(0, (int)file.Length));
    }

    private static ushort? EpsgCodeOf(Crs crs)
    {
        const string Prefix = "EPSG:";
        if (crs.Equals(Crs.Wgs84))
            return Wgs84Code;
        if (!crs.Id.StartsWith(Prefix, StringComparison.Ordinal))
            return null;

        bool isNumber = ushort.TryParse(crs.Id.AsSpan(Prefix.Length), CultureInfo.InvariantCulture, out ushort code);
        return isNumber && code < UserDefinedCode ? code : null;
    }

    /// <summary>Writes the strips of pixels, and adds the tags that describe them.</summary>
    private static void WriteImage(Surface surface, MemoryStream file, TiffDirectoryWriter directory)
    {
        ushort channels = Blend.IsOpaque(surface.Pixels) ? RgbChannels : RgbaChannels;
        List<int> stripOffsets = [];
        List<int> stripSizes = [];
        for (int top = 0; top < surface.Height; top += RowsPerStrip)
        {
            int offset = (int)file.Length;
            WriteStrip(surface, top, channels, file);
            stripOffsets.Add(offset);
            stripSizes.Add((int)file.Length - offset);
        }

        directory.AddLongs(Tag.ImageWidth, surface.Width);
        directory.AddLongs(Tag.ImageLength, surface.Height);
        directory.AddShorts(Tag.BitsPerSample, Enumerable.Repeat(BitsPerSample, channels).ToArray());
        directory.AddShorts(Tag.Compression, DeflateCompression);
        directory.AddShorts(Tag.PhotometricInterpretation, RgbInterpretation);
        directory.AddLongs(Tag.StripOffsets, stripOffsets.ToArray());
        directory.AddShorts(Tag.SamplesPerPixel, channels);
        directory.AddLongs(Tag.RowsPerStrip, RowsPerStrip);
        directory.AddLongs(Tag.StripByteCounts, stripSizes.ToArray());
        directory.AddShorts(Tag.Predictor, HorizontalDifferencing);
        if (channels == RgbaChannels)
            directory.AddShorts(Tag.ExtraSamples, UnassociatedAlpha);
    }

    /// <summary>Deflates a strip, with each sample stored as its difference from the one to its left.</summary>
    private static void WriteStrip(Surface surface, int top, int channels, Stream file)
    {
        using var deflater = new ZLibStream(file, CompressionLevel.Fastest, leaveOpen: true);

        // Alpha is always written. With three channels the next pixel overwrites it, and the last needs a spare byte.
        byte[] row = new byte[surface.Width * channels + 1];
        int bottom = Math.Min(surface.Height, top + RowsPerStrip);
        for (int y = top; y < bottom; y++)
        {
            int length = 0;
            Color left = default;
            foreach (uint pixel in surface.Row(y))
            {
                var color = Color.FromPremultiplied(pixel);
                row[length] = (byte)(color.R - left.R);
                row[length + 1] = (byte)(color.G - left.G);
                row[length + 2] = (byte)(color.B - left.B);
                row[length + 3] = (byte)(color.A - left.A);
                length += channels;
                left = color;
            }

            deflater.Write(row, 0, length);
        }
    }

    /// <summary>Says where the pixels lie: by a scale and a corner, or by a matrix if the view is rotated.</summary>
    private static void AddPlacement(Viewport view, TiffDirectoryWriter directory)
    {
        var (origin, across, down) = view.PixelToMap;
        if (view.Rotation == 0)
        {
            // A tiepoint is a pixel's x, y and z, and then those of its place on the map.
            directory.AddDoubles(Tag.ModelPixelScale, [view.ScaleX, view.ScaleY, 0]);
            directory.AddDoubles(Tag.ModelTiepoint, [0, 0, 0, origin.X, origin.Y, 0]);
            return;
        }

        // csharpier-ignore
        ReadOnlySpan<double> matrix =
        [
            across.X, down.X, 0, origin.X,
            across.Y, down.Y, 0, origin.Y,
            0,        0,      0, 0,
            0,        0,      0, 1,
        ];
        directory.AddDoubles(Tag.ModelTransformation, matrix);
    }

    private static void AddCrs(Crs crs, ushort epsgCode, TiffDirectoryWriter directory)
    {
        ushort model = crs.IsGeographic ? GeographicModel : ProjectedModel;
        ushort crsKey = crs.IsGeographic ? GeographicCrsKey : ProjectedCrsKey;

        // The first row is the version, 1.1.0, and the number of keys. Each other row is a key, a 0 to say that its
        // value is in this table, the number of values, and the value.
        // csharpier-ignore
        ReadOnlySpan<ushort> keys =
        [
            1,             1, 0, 3,
            ModelTypeKey,  0, 1, model,
            RasterTypeKey, 0, 1, PixelIsArea,
            crsKey,        0, 1, epsgCode,
        ];
        directory.AddShorts(Tag.GeoKeyDirectory, keys);
    }
}
