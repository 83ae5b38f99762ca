using System.IO.Compression;
using MapServer.Rendering.Encoders;
using MapServer.Sources.Samples;
using ZstdSharp;

namespace MapServer.Sources.GeoTiff;

/// <summary>Turns the stored bytes of a tile or strip into rows of samples. Thread-safe.</summary>
internal sealed class TiffCodec
{
    private const int None = 1,
        LzwCode = 5,
        Jpeg = 7,
        Deflate = 8,
        PackBits = 32773,
        OldDeflate = 32946,
        Zstd = 50000,
        Webp = 50001;
    private readonly int _compression;
    private readonly int _predictor;
    private readonly int _samples;
    private readonly int _faxOptions;
    private readonly bool _isYCbCr;
    private readonly bool _bigEndian;
    private readonly bool _lowBitFirst;
    private readonly SampleType _type;
    private readonly byte[] _jpegTables;

    /// <param name="samples">For each pixel of a block.</param>
    public TiffCodec(TiffDirectory directory, SampleType type, int samples)
    {
        (_compression, _isYCbCr) = (
            directory.Integer(TiffTag.Compression, None),
            directory.Integer(TiffTag.Photometric) == TiffImage.YCbCr
        );
        _predictor = _compression is LzwCode or Deflate or OldDeflate or Zstd
            ? directory.Integer(TiffTag.Predictor, 1)
            : 1;
        (_type, _samples, _jpegTables, _bigEndian) = (
            type,
            samples,
            directory.Bytes(TiffTag.JpegTables),
            directory.BigEndian
        );
        (_faxOptions, _lowBitFirst) = (
            directory.Integer(TiffTag.Group3Options),
            directory.Integer(TiffTag.FillOrder) == 2
        );
        string? unsupported = _compression switch
        {
            Jpeg when type.Bits != 8 || samples is not (1 or 3 or 4) || _isYCbCr && samples != 3 =>
                $"JPEG with {samples} samples of {type.Bits} bits",
            Webp when type.Bits != 8 || samples is not (3 or 4) => "WebP that is not 8-bit RGB or RGBA",
            2 or 3 or 4 when type.Bits * samples != 1 => "Fax compression of more than one bit",
            not Jpeg when _isYCbCr => "YCbCr without JPEG",
            _ when _predictor > 3 || _predictor > 1 && !type.IsWholeWords =>
                $"Predictor {_predictor} on {type.Bits} bits",
            None or 2 or 3 or 4 or LzwCode or Jpeg or Deflate or PackBits or OldDeflate or Zstd or Webp => null,
            _ => "Compression "
                + _compression switch
                {
                    6 => "old-style JPEG",
                    34887 => "LERC",
                    34925 => "LZMA",
                    50002 or 52546 => "JPEG XL",
                    _ => $"number {_compression}",
                },
        };
        if (unsupported != null)
            throw TiffImage.Unsupported(unsupported);
    }

    public bool IsCompressed => _compression != None;

    /// <summary>No valid block decodes to more than this many times its stored size.</summary>
    public int BestRatio =>
        _compression switch
        {
            None => 1,
            PackBits => 64,
            Deflate or OldDeflate => 1040,
            LzwCode or Jpeg => 3000,
            _ => 1 << 16,
        };

    /// <summary>Fills <paramref name="output"/> with the block's first rows.</summary>
    /// <exception cref="InvalidDataException">The bytes are damaged.</exception>
    public void Decode(byte[] stored, int width, int blockHeight, Span<byte> output)
    {
        for (int i = 0; _lowBitFirst && _compression != Jpeg && i < stored.Length; i++)
            stored[i] = (byte)((stored[i] * 0x0202020202UL & 0x010884422010UL) % 1023);
        switch (_compression)
        {
            case None:
                (
                    stored.Length >= output.Length
                        ? stored.AsSpan(0, output.Length)
                        : throw new InvalidDataException("It has too few bytes.")
                ).CopyTo(output);
                break;
            case Jpeg:
                TiffJpeg.Decode(_jpegTables, stored, width, blockHeight, _samples, _isYCbCr, output);
                break;
            case Webp:
                DecodeWebp(stored, width, blockHeight, output);
                break;
            case LzwCode:
                Lzw.Decode(stored, output);
                break;
            case PackBits:
                Unpack(stored, output);
                break;
            case 2 or 3 or 4:
                TiffFax.Decode(stored, _compression, _faxOptions, width, output);
                break;
            default:
                Inflate(stored, output);
                break;
        }

        if (_bigEndian && _predictor != 3)
            _type.Swap(output);
        if (_predictor > 1)
            Predictors.Undo(output, _predictor, _type.Bits / 8, _samples, width);
    }

    private static void Unpack(ReadOnlySpan<byte> input, Span<byte> output)
    {
        while (!output.IsEmpty)
        {
            int control = input.IsEmpty ? 0 : (sbyte)input[0],
                used = control == -128 ? 0 : Math.Max(control, 0) + 1;
            if (input.Length <= used)
                throw new InvalidDataException("The PackBits data ends early.");
            var run = output[..Math.Min(output.Length, control == -128 ? 0 : Math.Abs(control) + 1)];
            if (control >= 0)
                input.Slice(1, run.Length).CopyTo(run);
            else if (used > 0)
                run.Fill(input[1]);
            input = input[(used + 1)..];
            output = output[run.Length..];
        }
    }

    private void Inflate(byte[] stored, Span<byte> output)
    {
        try
        {
            using Stream stream =
                _compression == Zstd
                    ? new DecompressionStream(new MemoryStream(stored))
                    : new ZLibStream(new MemoryStream(stored), CompressionMode.Decompress);
            stream.ReadExactly(output);

            // Only reading on to the end has the checksum compared.
            stream.ReadByte();
        }
        catch (Exception error) when (error is ZstdException or IOException)
        {
            throw new InvalidDataException(error.Message, error);
        }
    }

    private void DecodeWebp(byte[] stored, int width, int blockHeight, Span<byte> output)
    {
        var image = ImageDecoder.Decode(stored, (long)width * blockHeight, premultiply: false);
        if (image.Width != width || image.Samples.Length < output.Length / _samples)
            throw new InvalidDataException("The WebP data has another size than its block.");
        for (int i = 0; i < output.Length; i++)
            output[i] = (byte)(image.Samples[i / _samples] >> 8 * (i % _samples));
    }
}
