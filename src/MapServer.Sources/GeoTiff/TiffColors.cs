using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using MapServer.Rendering.Pixels;
using MapServer.Sources.Samples;

namespace MapServer.Sources.GeoTiff;

/// <summary>Turns a TIFF's samples into premultiplied colours, if they are a picture. Thread-safe.</summary>
internal sealed class TiffColors
{
    public const int NoAlpha = -1;

    // Values of the ExtraSamples tag.
    private const int PremultipliedAlpha = 1;
    private const int StraightAlpha = 2;

    private const int MaxPaletteBits = 16;
    private const int RgbSamples = 3;
    private const uint OpaqueBits = 0xFF000000;

    /// <summary>Multiplying a byte by this repeats it in red, green and blue.</summary>
    private const uint EachColorChannel = 0x010101;

    /// <summary>Stands for the lack of a nodata value. No stored colour can equal it.</summary>
    private const uint NodataUnset = uint.MaxValue;

    /// <summary>The colour of each sample value in an indexed or grey image. Null for RGB.</summary>
    private readonly uint[]? _palette;

    /// <summary>The palette index, or the packed red, green and blue, that stands for no data.</summary>
    private readonly uint _nodata = NodataUnset;

    private readonly int _samplesPerPixel;
    private readonly bool _isPremultiplied;

    /// <summary>The factor that takes a sample to the range from 0 to 255.</summary>
    private readonly double _byteScale;

    public TiffColors(TiffDirectory directory, TiffImage image, ValueEncoding encoding)
    {
        int bits = image.Type.Bits;
        _samplesPerPixel = image.BandCount;
        _byteScale = byte.MaxValue / (Math.Pow(2, bits) - 1);

        var photometric = (TiffPhotometric)directory.Integer(TiffTag.Photometric, (int)TiffPhotometric.BlackIsZero);
        double[] extraSamples = directory.Numbers(TiffTag.ExtraSamples);
        double[] colorMap = directory.Numbers(TiffTag.ColorMap);
        ValidateColorModel(photometric);

        // The extra samples are the last ones of a pixel.
        int alphaIndex = Array.FindIndex(extraSamples, kind => kind is PremultipliedAlpha or StraightAlpha);
        if (alphaIndex >= 0 && extraSamples.Length < _samplesPerPixel)
        {
            AlphaBand = _samplesPerPixel - extraSamples.Length + alphaIndex;
            _isPremultiplied = extraSamples[alphaIndex] == PremultipliedAlpha;
        }

        int valueCount = 1 << Math.Min(MaxPaletteBits, bits);
        bool hasFullColorMap = bits <= MaxPaletteBits && colorMap.Length == RgbSamples * valueCount;
        bool isIndexed = photometric == TiffPhotometric.Palette && hasFullColorMap;
        bool hasPlainBytes = bits <= 8 && encoding is { Scale: 1, Offset: 0 };
        IsPicture = image.Type.Kind == SampleKind.Unsigned && (isIndexed || hasPlainBytes);
        if (!IsPicture)
            return;

        // GDAL marks three plain bands as grey with extras, and everything shows them as red, green and blue.
        bool isAlphaAmongFirstThree = AlphaBand is >= 0 and < RgbSamples;
        bool isRgb = _samplesPerPixel >= RgbSamples && !isAlphaAmongFirstThree;
        if (isIndexed)
            _palette = ReadPalette(colorMap, valueCount);
        else if (!isRgb)
            _palette = GrayPalette(valueCount, isInverted: photometric == TiffPhotometric.WhiteIsZero);

        double nodata = encoding.Nodata ?? double.NaN;
        bool canNodataOccur = double.IsInteger(nodata) && nodata >= 0 && nodata < valueCount;
        if (canNodataOccur)
            _nodata = _palette is null ? ToByte(nodata) * EachColorChannel : (uint)nodata;

        bool isPlainGray = _samplesPerPixel == 1 && !isIndexed && photometric != TiffPhotometric.WhiteIsZero;
        bool isPlainRgb = _samplesPerPixel == RgbSamples && _palette is null;
        AreSamplesColors = bits == 8 && !canNodataOccur && (isPlainGray || isPlainRgb);
    }

    public bool IsPicture { get; }

    /// <summary>Whether every pixel is opaque, and its bytes are its grey level or its red, green and blue.</summary>
    public bool AreSamplesColors { get; }

    /// <summary>The index of the alpha band, or <see cref="NoAlpha"/>.</summary>
    public int AlphaBand { get; } = NoAlpha;

    /// <summary>The bands that make up the colour, with the alpha band last.</summary>
    public int[] Bands
    {
        get
        {
            int[] colorBands = _palette is null ? [0, 1, 2] : [0];
            return AlphaBand == NoAlpha ? colorBands : [.. colorBands, AlphaBand];
        }
    }

    /// <summary>
    /// Converts 8-bit samples that lie side by side, which is the quick way. A pixel is empty when all its colour
    /// samples are the nodata value.
    /// </summary>
    public void ConvertRow(ReadOnlySpan<byte> samples, Span<uint> colors)
    {
        bool isPlainRgb = _palette is null && _samplesPerPixel == RgbSamples && _nodata == NodataUnset;
        int converted = isPlainRgb ? ConvertRgbByVectors(samples, colors) : 0;

        for (int x = converted; x < colors.Length; x++)
        {
            int first = x * _samplesPerPixel;
            uint stored = _palette is null
                ? PackRgb(samples[first], samples[first + 1], samples[first + 2])
                : samples[first];
            byte alpha = AlphaBand == NoAlpha ? byte.MaxValue : samples[first + AlphaBand];
            colors[x] = ToColor(stored, alpha);
        }
    }

    /// <param name="samples">One pixel's samples of <see cref="Bands"/>.</param>
    public uint ConvertPixel(ReadOnlySpan<double> samples)
    {
        uint stored = _palette is null
            ? PackRgb(ToByte(samples[0]), ToByte(samples[1]), ToByte(samples[2]))
            : (uint)samples[0];
        byte alpha = AlphaBand == NoAlpha ? byte.MaxValue : ToByte(samples[^1]);
        return ToColor(stored, alpha);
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

    /// <param name="colorMap">All reds, then all greens, then all blues.</param>
    private static uint[] ReadPalette(double[] colorMap, int count)
    {
        // The standard's entries have 16 bits, but some writers store 8.
        int shift = colorMap.Max() > byte.MaxValue ? 8 : 0;
        byte Entry(int index) => (byte)((int)colorMap[index] >> shift);

        uint[] palette = new uint[count];
        for (int i = 0; i < count; i++)
            palette[i] = new Color(Entry(i), Entry(count + i), Entry(2 * count + i)).Premultiplied;
        return palette;
    }

    /// <summary>Widens RGB to opaque RGBA, four pixels at a time.</summary>
    /// <returns>The number of pixels done. The last few are left to the caller.</returns>
    private static int ConvertRgbByVectors(ReadOnlySpan<byte> samples, Span<uint> colors)
    {
        // A load takes 16 bytes, which reach into the sixth pixel.
        const int PixelsLoaded = 6;

        // The shuffle gives each pixel a fourth byte, whose content does not matter, since it is then made opaque.
        var rgbToRgba = Vector128.Create((byte)0, 1, 2, 0, 3, 4, 5, 0, 6, 7, 8, 0, 9, 10, 11, 0);

        int x = 0;
        for (; x + PixelsLoaded <= colors.Length; x += Vector128<uint>.Count)
        {
            var rgb = Vector128.Create(samples[(RgbSamples * x)..]);
            var rgba = Vector128.Shuffle(rgb, rgbToRgba).AsUInt32() | Vector128.Create(OpaqueBits);
            rgba.CopyTo(colors[x..]);
        }
        return x;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint PackRgb(byte red, byte green, byte blue) => Color.Pack(red, green, blue, byte.MinValue);

    private uint[] GrayPalette(int count, bool isInverted)
    {
        uint[] palette = new uint[count];
        for (int i = 0; i < count; i++)
        {
            byte level = ToByte(isInverted ? count - 1 - i : i);
            palette[i] = new Color(level, level, level).Premultiplied;
        }
        return palette;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private byte ToByte(double sample) => Color.ToByte(sample * _byteScale);

    /// <param name="stored">A palette index, or packed red, green and blue.</param>
    private uint ToColor(uint stored, byte alpha)
    {
        uint color = _palette is null ? stored | OpaqueBits : _palette[stored];
        if (stored == _nodata)
            return 0;
        if (alpha == byte.MaxValue)
            return color;
        if (!_isPremultiplied)
            return Blend.Scale(color, alpha);

        // No channel of a premultiplied colour may exceed its alpha.
        return Color.Pack(
            Math.Min(alpha, (byte)color),
            Math.Min(alpha, (byte)(color >> 8)),
            Math.Min(alpha, (byte)(color >> 16)),
            alpha
        );
    }
}
