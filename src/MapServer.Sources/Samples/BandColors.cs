using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using MapServer.Rendering.Pixels;

namespace MapServer.Sources.Samples;

/// <summary>Turns a raster's samples into premultiplied colours, if they are a picture. Thread-safe.</summary>
internal sealed class BandColors
{
    private const int RgbSamples = 3;
    private const uint OpaqueBits = 0xFF000000;

    /// <summary>Stands for the lack of a nodata value. No stored colour can equal it.</summary>
    private const uint NodataUnset = uint.MaxValue;

    /// <summary>The colour of each sample value in an indexed or grey image. Null for RGB.</summary>
    private readonly uint[]? _palette;

    /// <summary>The palette index, or the packed red, green and blue, that stands for no data.</summary>
    private readonly uint _nodata = NodataUnset;

    private readonly int _samplesPerPixel;
    private readonly PictureBands _bands;
    private readonly bool _isPremultiplied;

    /// <summary>The factor that takes a sample to the range from 0 to 255.</summary>
    private readonly double _byteScale;

    public BandColors(RasterBands bands)
    {
        var stored = bands.Stored;
        var type = stored.Type;
        _bands = bands.Picture;
        _samplesPerPixel = stored.Count;
        _isPremultiplied = stored.IsPremultiplied;
        _byteScale = byte.MaxValue / (Math.Pow(2, type.Bits) - 1);

        bool isIndexed = bands.Palette != null;
        bool isRgb = _bands.IsRgb && !isIndexed;
        int[] colorBands = isRgb ? [_bands.Red, _bands.Green, _bands.Blue] : [_bands.Red];
        Bands = HasAlpha ? [.. colorBands, _bands.Alpha] : colorBands;

        bool isUnscaled = bands.Encodings[_bands.Red] is { Scale: 1, Offset: 0 };
        IsPicture = isIndexed || (type is { Kind: SampleKind.Unsigned, Bits: <= 8 } && isUnscaled);
        if (!IsPicture)
            return;

        if (bands.Palette is { } palette)
            _palette = [.. palette.Select(color => color.Premultiplied)];
        else if (!isRgb)
            _palette = GrayPalette(1 << type.Bits, isInverted: stored.IsWhiteZero);

        int valueCount = _palette?.Length ?? (1 << type.Bits);
        double[] nodata = [.. colorBands.Select(band => bands.Encodings[band].Nodata ?? double.NaN)];
        bool canNodataOccur = nodata.All(number => double.IsInteger(number) && number >= 0 && number < valueCount);
        if (canNodataOccur)
            _nodata = Pack(nodata);

        bool isPlainGray = _samplesPerPixel == 1 && !isIndexed && !stored.IsWhiteZero;
        bool hasNodata = canNodataOccur || bands.NodataColor != null;
        AreSamplesColors = type.Bits == 8 && !hasNodata && (isPlainGray || IsPlainRgb);
    }

    public bool IsPicture { get; }

    /// <summary>Whether every pixel is opaque, and its bytes are its grey level or its red, green and blue.</summary>
    public bool AreSamplesColors { get; }

    /// <summary>The bands that make up the colour, with the alpha band last.</summary>
    public int[] Bands { get; }

    private bool HasAlpha => _bands.Alpha != PictureBands.None;

    /// <summary>Whether a pixel is red, green and blue in that order, and nothing else.</summary>
    private bool IsPlainRgb => _palette is null && _samplesPerPixel == RgbSamples && _bands.IsRgbInOrder;

    /// <summary>
    /// Converts 8-bit samples that lie side by side, which is the quick way. A pixel is empty when all its colour
    /// samples are nodata.
    /// </summary>
    public void ConvertRow(ReadOnlySpan<byte> samples, Span<uint> colors)
    {
        int converted = IsPlainRgb && _nodata == NodataUnset ? ConvertRgbByVectors(samples, colors) : 0;

        for (int x = converted; x < colors.Length; x++)
        {
            int first = x * _samplesPerPixel;
            uint stored = _palette is null
                ? PackRgb(samples[first + _bands.Red], samples[first + _bands.Green], samples[first + _bands.Blue])
                : samples[first + _bands.Red];
            byte alpha = HasAlpha ? samples[first + _bands.Alpha] : byte.MaxValue;
            colors[x] = ToColor(stored, alpha);
        }
    }

    /// <param name="samples">One pixel's samples of <see cref="Bands"/>.</param>
    public uint ConvertPixel(ReadOnlySpan<double> samples)
    {
        // A colour table may be noted for signed numbers and floats, which need not be indexes.
        bool canBeIndex = samples[0] >= 0;
        if (!canBeIndex)
            return 0;
        return ToColor(Pack(samples), alpha: HasAlpha ? ToByte(samples[^1]) : byte.MaxValue);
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

    /// <summary>Gives the palette index of a pixel's samples, or their packed red, green and blue.</summary>
    private uint Pack(ReadOnlySpan<double> samples) =>
        _palette is null ? PackRgb(ToByte(samples[0]), ToByte(samples[1]), ToByte(samples[2])) : (uint)samples[0];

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
        bool isBeyondPalette = _palette != null && stored >= _palette.Length;
        if (stored == _nodata || isBeyondPalette)
            return 0;

        uint color = _palette is null ? stored | OpaqueBits : _palette[stored];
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
