using MapServer.Rendering.Pixels;

namespace MapServer.Sources.GeoTiff;

/// <summary>Turns a TIFF's 8-bit samples into premultiplied colours. Thread-safe.</summary>
internal sealed class TiffColors
{
    private readonly uint[]? _palette;
    private readonly int _samples;
    private readonly int _alpha = -1;
    private readonly bool _premultiplied;

    public TiffColors(TiffDirectory directory, int samples, double? nodata)
    {
        _samples = samples;
        Nodata = nodata is >= 0 and <= 255 and double value && double.IsInteger(value) ? (byte)value : null;
        int photometric = directory.Integer(TiffTag.Photometric, TiffImage.BlackIsZero);
        double[] extras = directory.Numbers(TiffTag.ExtraSamples), map = directory.Numbers(TiffTag.ColorMap);
        if (extras.Length < samples && Array.FindIndex(extras, kind => kind is 1 or 2) is >= 0 and var index)
        {
            (_alpha, _premultiplied) = (samples - extras.Length + index, extras[index] == 1);
        }

        // GDAL marks three plain bands as grey with extras, and everything shows them as red, green and blue.
        _palette = photometric switch
        {
            TiffImage.Rgb or TiffImage.YCbCr or TiffImage.BlackIsZero when samples >= 3 && _alpha is -1 or 3 => null,
            TiffImage.BlackIsZero => Table(i => new((byte)i, (byte)i, (byte)i)),
            TiffImage.WhiteIsZero => Table(i => new((byte)~i, (byte)~i, (byte)~i)),
            TiffImage.Palette when map.Length == 768 && (map.Max() > 255 ? 8 : 0) is var shift =>
                Table(i => new((byte)((int)map[i] >> shift), (byte)((int)map[256 + i] >> shift), (byte)((int)map[512 + i] >> shift))),
            _ => throw TiffImage.Unsupported($"Colour model {(photometric == 5 ? "CMYK" : photometric)} with {samples} bands"),
        };

        static uint[] Table(Func<int, Color> color) => [.. Enumerable.Range(0, 256).Select(i => color(i).Premultiplied)];
    }

    /// <summary>A pixel is empty when all its colour samples have this value.</summary>
    public byte? Nodata { get; }

    public void Convert(ReadOnlySpan<byte> samples, Span<uint> colors)
    {
        uint empty = Nodata is { } nodata ? nodata * (_palette is null ? 0x010101u : 1) : uint.MaxValue;
        for (int i = 0, at = 0; i < colors.Length; i++, at += _samples)
        {
            uint stored = _palette is null ? Color.Pack(samples[at], samples[at + 1], samples[at + 2], 0) : samples[at];
            uint color = _palette is null ? stored | 0xFF000000 : _palette[stored];
            if (_alpha >= 0 && samples[at + _alpha] is < 255 and var alpha)
            {
                color = _premultiplied ? Color.Pack(Math.Min(alpha, (byte)color), Math.Min(alpha, (byte)(color >> 8)), Math.Min(alpha, (byte)(color >> 16)), alpha) : Blend.Scale(color, alpha);
            }
            colors[i] = stored == empty ? 0 : color;
        }
    }
}
