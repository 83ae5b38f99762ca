using System.Text;
using System.Xml.Linq;
using MapServer.Sources.Files;
using MapServer.Sources.Samples;

namespace MapServer.Sources.GeoTiff;

/// <summary>Reads what a TIFF's tags say about its bands.</summary>
internal static class TiffBands
{
    // Values of the ExtraSamples tag.
    private const int PremultipliedAlpha = 1;
    private const int StraightAlpha = 2;

    private const int MaxPaletteBits = 16;
    private const int RgbSamples = 3;

    public static StoredBands Read(TiffDirectory directory, TiffImage image)
    {
        var photometric = (TiffPhotometric)directory.Integer(TiffTag.Photometric, (int)TiffPhotometric.BlackIsZero);
        ValidateColorModel(photometric);

        var roles = new ColorRole[image.BandCount];
        bool isRgb = (photometric is TiffPhotometric.Rgb or TiffPhotometric.YCbCr) && roles.Length >= RgbSamples;
        if (isRgb)
            StoredBands.UsualRoles(RgbSamples).CopyTo(roles, 0);

        // The extra samples are the last ones of a pixel.
        double[] extraSamples = directory.Numbers(TiffTag.ExtraSamples);
        int alphaIndex = Array.FindIndex(extraSamples, kind => kind is PremultipliedAlpha or StraightAlpha);
        bool hasAlpha = alphaIndex >= 0 && extraSamples.Length < roles.Length;
        if (hasAlpha)
            roles[roles.Length - extraSamples.Length + alphaIndex] = ColorRole.Alpha;

        return new StoredBands(image.Type, roles)
        {
            Palette = isRgb ? null : ReadPalette(directory, image.Type),
            Nodata = GdalNotes.ParseNumber(directory.Text(TiffTag.Nodata)),
            IsWhiteZero = photometric == TiffPhotometric.WhiteIsZero,
            IsPremultiplied = hasAlpha && extraSamples[alphaIndex] == PremultipliedAlpha,
        };
    }

    /// <param name="aux">The root of the file's <c>.aux.xml</c>, if it has one.</param>
    public static GdalNotes ReadNotes(TiffDirectory directory, XElement? aux)
    {
        string metadata = Encoding.UTF8.GetString(directory.Bytes(TiffTag.Metadata)).TrimEnd('\0');
        return new GdalNotes(aux, metadata.Length > 0 ? Sidecars.ParseXml(metadata, "The GDAL_METADATA tag") : null);
    }

    private static void ValidateColorModel(TiffPhotometric photometric)
    {
        bool isCmyk = photometric == TiffPhotometric.Cmyk;
        if (Enum.IsDefined(photometric) && !isCmyk)
            return;

        string name = isCmyk ? "CMYK" : $"{(int)photometric}";
        throw new SourceException(
            $"Colour model {name} is not supported. Convert the file to RGB with gdal_translate."
        );
    }

    private static Color[]? ReadPalette(TiffDirectory directory, SampleType type)
    {
        if (type.Kind != SampleKind.Unsigned || type.Bits > MaxPaletteBits)
            return null;

        // The tag holds all reds, then all greens, then all blues.
        double[] colorMap = directory.Numbers(TiffTag.ColorMap);
        int count = 1 << type.Bits;
        if (colorMap.Length != RgbSamples * count)
            return null;

        // The standard's entries have 16 bits, but some writers store 8.
        int shift = colorMap.Max() > byte.MaxValue ? 8 : 0;
        byte Entry(int index) => (byte)((int)colorMap[index] >> shift);

        var palette = new Color[count];
        for (int i = 0; i < count; i++)
            palette[i] = new Color(Entry(i), Entry(count + i), Entry(2 * count + i));
        return palette;
    }
}
