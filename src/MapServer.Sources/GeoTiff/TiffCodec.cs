using System.IO.Compression;
using MapServer.Rendering.Encoders;
using MapServer.Rendering.Encoders.Jpeg;
using MapServer.Sources.Samples;
using ZstdSharp;

namespace MapServer.Sources.GeoTiff;

/// <summary>Turns the stored bytes of a block, which is a tile or a strip, into rows of samples. Thread-safe.</summary>
internal sealed class TiffCodec
{
    private const int LowBitFirstFillOrder = 2;

    private readonly TiffCompression _compression;
    private readonly TiffPredictor _predictor = TiffPredictor.None;
    private readonly int _samplesPerPixel;
    private readonly int _faxOptions;
    private readonly bool _isYCbCr;
    private readonly bool _isBigEndian;
    private readonly bool _isLowBitFirst;
    private readonly SampleType _type;
    private readonly byte[] _jpegTables;

    /// <param name="samplesPerPixel">How many a block holds, which is 1 if each band has its own plane.</param>
    public TiffCodec(TiffDirectory directory, SampleType type, int samplesPerPixel)
    {
        _type = type;
        _samplesPerPixel = samplesPerPixel;
        _isBigEndian = directory.IsBigEndian;
        _compression = (TiffCompression)directory.Integer(TiffTag.Compression, (int)TiffCompression.None);
        _isYCbCr = (TiffPhotometric)directory.Integer(TiffTag.Photometric) == TiffPhotometric.YCbCr;
        if (MayHavePredictor)
            _predictor = (TiffPredictor)directory.Integer(TiffTag.Predictor, (int)TiffPredictor.None);
        _jpegTables = directory.Bytes(TiffTag.JpegTables);
        _faxOptions = directory.Integer(TiffTag.Group3Options);
        _isLowBitFirst = directory.Integer(TiffTag.FillOrder) == LowBitFirstFillOrder;

        if ((FindUnsupportedSamples() ?? FindUnsupportedCompression()) is { } feature)
            throw TiffImage.Unsupported(feature);
    }

    public bool IsCompressed => _compression != TiffCompression.None;

    public bool IsJpeg => _compression == TiffCompression.Jpeg;

    /// <summary>No valid block decodes to more than this many times its stored size.</summary>
    public int MaxCompressionRatio =>
        _compression switch
        {
            TiffCompression.None => 1,
            TiffCompression.PackBits => 64,
            TiffCompression.Deflate or TiffCompression.OldDeflate => 1040,
            TiffCompression.Lzw or TiffCompression.Jpeg => 3000,
            _ => 1 << 16,
        };

    private bool IsFax =>
        _compression is TiffCompression.FaxRunLength or TiffCompression.FaxGroup3 or TiffCompression.FaxGroup4;

    private bool MayHavePredictor =>
        _compression
            is TiffCompression.Lzw
                or TiffCompression.Deflate
                or TiffCompression.OldDeflate
                or TiffCompression.Zstd;

    private bool HasPredictor => _predictor > TiffPredictor.None;

    /// <summary>Fills <paramref name="output"/> with the block's first rows.</summary>
    /// <exception cref="InvalidDataException">The bytes are damaged.</exception>
    public void Decode(byte[] stored, int width, int blockHeight, Span<byte> output)
    {
        if (_isLowBitFirst && !IsJpeg)
            ReverseBitsOfEachByte(stored);

        Decompress(stored, width, blockHeight, output);

        // The floating-point predictor has one byte order, whatever the file's.
        if (_isBigEndian && _predictor != TiffPredictor.FloatingPoint)
            _type.SwapByteOrder(output);
        if (HasPredictor)
            Predictors.Undo(output, _predictor, _type.Bits / 8, _samplesPerPixel, width);
    }

    /// <summary>Prepares a JPEG block for decoding in parts, or gives null if it is unusual or damaged.</summary>
    public IndexedJpeg? IndexJpeg(byte[] stored, int width, int blockHeight)
    {
        var size = new JpegSize(width, blockHeight, _samplesPerPixel);
        return IndexedJpeg.TryCreate(stored, TiffJpeg.OptionsFor(_jpegTables, _isYCbCr), size);
    }

    private static void ReverseBitsOfEachByte(byte[] bytes)
    {
        // The product is five copies of the byte. The mask picks each bit from the copy in which it has its mirrored
        // place within a group of ten bits, and the remainder adds the groups up.
        for (int i = 0; i < bytes.Length; i++)
            bytes[i] = (byte)(((bytes[i] * 0x0202020202UL) & 0x010884422010UL) % 1023);
    }

    /// <summary>Describes samples that cannot be decoded with this compression, or gives null.</summary>
    private string? FindUnsupportedSamples()
    {
        bool suitsJpeg = _isYCbCr ? _samplesPerPixel == 3 : _samplesPerPixel is 1 or 3 or 4;
        if (IsJpeg && (_type.Bits != 8 || !suitsJpeg))
            return $"JPEG with {_samplesPerPixel} samples of {_type.Bits} bits";
        if (_compression == TiffCompression.Webp && (_type.Bits != 8 || _samplesPerPixel is not (3 or 4)))
            return "WebP that is not 8-bit RGB or RGBA";
        if (IsFax && _type.Bits * _samplesPerPixel != 1)
            return "Fax compression of more than one bit";
        if (_isYCbCr && !IsJpeg)
            return "YCbCr without JPEG";
        if (_predictor > TiffPredictor.FloatingPoint || (HasPredictor && !_type.IsWholeWords))
            return $"Predictor {(int)_predictor} on {_type.Bits} bits";
        return null;
    }

    /// <summary>Names the compression if it cannot be decoded, or gives null.</summary>
    private string? FindUnsupportedCompression() =>
        _compression switch
        {
            TiffCompression.OldJpeg => "Compression old-style JPEG",
            TiffCompression.Lerc => "Compression LERC",
            TiffCompression.Lzma => "Compression LZMA",
            TiffCompression.JpegXl or TiffCompression.DngJpegXl => "Compression JPEG XL",
            _ when !Enum.IsDefined(_compression) => $"Compression number {(int)_compression}",
            _ => null,
        };

    private void Decompress(byte[] stored, int width, int blockHeight, Span<byte> output)
    {
        switch (_compression)
        {
            case TiffCompression.None:
                if (stored.Length < output.Length)
                    throw new InvalidDataException("It has too few bytes.");
                stored.AsSpan(0, output.Length).CopyTo(output);
                break;
            case TiffCompression.Jpeg:
                TiffJpeg.Decode(_jpegTables, stored, width, blockHeight, _samplesPerPixel, _isYCbCr, output);
                break;
            case TiffCompression.Webp:
                DecodeWebp(stored, width, blockHeight, output);
                break;
            case TiffCompression.Lzw:
                Lzw.Decode(stored, output);
                break;
            case TiffCompression.PackBits:
                PackBits.Decode(stored, output);
                break;
            case TiffCompression.FaxRunLength or TiffCompression.FaxGroup3 or TiffCompression.FaxGroup4:
                TiffFax.Decode(stored, _compression, _faxOptions, width, output);
                break;
            default:
                DecodeDeflateOrZstd(stored, output);
                break;
        }
    }

    private void DecodeDeflateOrZstd(byte[] stored, Span<byte> output)
    {
        try
        {
            using Stream stream =
                _compression == TiffCompression.Zstd
                    ? new DecompressionStream(new MemoryStream(stored))
                    : new ZLibStream(new MemoryStream(stored), CompressionMode.Decompress);
            stream.ReadExactly(output);

            // The stream compares its checksum only when it is read to the end.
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
        if (image.Width != width || image.Samples.Length < output.Length / _samplesPerPixel)
            throw new InvalidDataException("The WebP data has another size than its block.");

        for (int i = 0; i < output.Length; i++)
        {
            var (pixel, channel) = Math.DivRem(i, _samplesPerPixel);
            uint packedColor = image.Samples[pixel];
            output[i] = (byte)(packedColor >> (8 * channel));
        }
    }
}
