using System.Runtime.Intrinsics;
using MapServer.Rendering.Pixels;
using MapServer.Sources.Samples;

namespace MapServer.Sources.GeoTiff;

/// <summary>Turns a TIFF's samples into premultiplied colours, if they are a picture. Thread-safe.</summary>
internal sealed class TiffColors
{
    private readonly uint[]? _palette;
    private readonly int _samples;
    private readonly bool _premultiplied;
    private readonly uint _empty = uint.MaxValue;
    private readonly double _toByte;

    public TiffColors(TiffDirectory directory, TiffImage image, ValueEncoding encoding)
    {
        (_samples, _toByte) = (image.Samples, 255 / (Math.Pow(2, image.Type.Bits) - 1));
        int photometric = directory.Integer(TiffTag.Photometric, TiffImage.BlackIsZero),
            size = 1 << Math.Min(16, image.Type.Bits);
        double[] extras = directory.Numbers(TiffTag.ExtraSamples),
            map = directory.Numbers(TiffTag.ColorMap);
        if (extras.Length < _samples && Array.FindIndex(extras, kind => kind is 1 or 2) is >= 0 and var index)
            (Alpha, _premultiplied) = (_samples - extras.Length + index, extras[index] == 1);
        if (
            photometric
            is not (
                TiffImage.WhiteIsZero
                or TiffImage.BlackIsZero
                or TiffImage.Rgb
                or TiffImage.Palette
                or TiffImage.YCbCr
            )
        )
        {
            throw new SourceException(
                $"Colour model {(photometric == 5 ? "CMYK" : photometric)} is not supported. Convert the file to RGB with gdal_translate."
            );
        }

        bool indexed = photometric == TiffImage.Palette && image.Type.Bits <= 16 && map.Length == 3 * size;
        IsPicture =
            image.Type.Kind == SampleKind.Unsigned
            && (indexed || image.Type.Bits <= 8 && encoding is { Scale: 1, Offset: 0 });
        if (!IsPicture)
            return;

        // GDAL marks three plain bands as grey with extras, and everything shows them as red, green and blue.
        int shift = indexed && map.Max() > 255 ? 8 : 0;
        byte Mapped(int at) => (byte)((int)map[at] >> shift);
        Color Gray(int i) =>
            Color.ToByte((photometric == TiffImage.WhiteIsZero ? size - 1 - i : i) * _toByte) is var level
                ? new(level, level, level)
                : default;
        _palette =
            !indexed && _samples >= 3 && Alpha is < 0 or >= 3
                ? null
                :
                [
                    .. Enumerable
                        .Range(0, size)
                        .Select(i =>
                            (
                                indexed ? new Color(Mapped(i), Mapped(size + i), Mapped(2 * size + i)) : Gray(i)
                            ).Premultiplied
                        ),
                ];
        if (encoding.Nodata is { } nodata && nodata >= 0 && nodata < size && double.IsInteger(nodata))
            _empty = _palette is null ? Color.ToByte(nodata * _toByte) * 0x010101u : (uint)nodata;
    }

    public bool IsPicture { get; }

    /// <summary>The index of the alpha band, or -1.</summary>
    public int Alpha { get; } = -1;

    /// <summary>The bands that make up the colour.</summary>
    public int[] Bands => [.. Enumerable.Range(0, _palette is null ? 3 : 1), .. Alpha < 0 ? [] : (int[])[Alpha]];

    /// <summary>The quick way, for 8-bit samples side by side. A pixel is empty when all its colour samples are the nodata value.</summary>
    public void Convert(ReadOnlySpan<byte> samples, Span<uint> colors)
    {
        int i = 0;
        if (_palette is null && _samples == 3 && _empty == uint.MaxValue)
        {
            var spread = Vector128.Create((byte)0, 1, 2, 0, 3, 4, 5, 0, 6, 7, 8, 0, 9, 10, 11, 0);
            for (; i + 6 <= colors.Length; i += 4)
            {
                (
                    Vector128.Shuffle(Vector128.Create(samples[(3 * i)..]), spread).AsUInt32()
                    | Vector128.Create(0xFF000000)
                ).CopyTo(colors[i..]);
            }
        }
        for (int at = i * _samples; i < colors.Length; i++, at += _samples)
        {
            colors[i] = Finish(
                _palette is null ? Color.Pack(samples[at], samples[at + 1], samples[at + 2], 0) : samples[at],
                Alpha < 0 ? (byte)255 : samples[at + Alpha]
            );
        }
    }

    /// <param name="samples">One pixel's samples of <see cref="Bands"/>.</param>
    public uint Convert(ReadOnlySpan<double> samples) =>
        Finish(
            _palette is null
                ? Color.Pack(
                    Color.ToByte(samples[0] * _toByte),
                    Color.ToByte(samples[1] * _toByte),
                    Color.ToByte(samples[2] * _toByte),
                    0
                )
                : (uint)samples[0],
            Alpha < 0 ? (byte)255 : Color.ToByte(samples[^1] * _toByte)
        );

    private uint Finish(uint stored, byte alpha)
    {
        uint color = _palette is null ? stored | 0xFF000000 : _palette[stored];
        return stored == _empty ? 0
            : alpha == 255 ? color
            : _premultiplied
                ? Color.Pack(
                    Math.Min(alpha, (byte)color),
                    Math.Min(alpha, (byte)(color >> 8)),
                    Math.Min(alpha, (byte)(color >> 16)),
                    alpha
                )
            : Blend.Scale(color, alpha);
    }
}
