using System.IO.Compression;

namespace MapServer.Sources.GeoTiff;

/// <summary>Turns the stored bytes of a tile or strip into rows of samples. Thread-safe.</summary>
internal sealed class TiffCodec
{
    private const int None = 1, LzwCode = 5, Jpeg = 7, Deflate = 8, OldDeflate = 32946;
    private readonly int _compression;
    private readonly int _predictor;
    private readonly int _photometric;
    private readonly int _samples;
    private readonly byte[] _jpegTables;

    public TiffCodec(TiffDirectory directory, int samples)
    {
        (_compression, _predictor, _photometric) = (directory.Integer(TiffTag.Compression, None), directory.Integer(TiffTag.Predictor, 1), directory.Integer(TiffTag.Photometric));
        (_samples, _jpegTables) = (samples, directory.Bytes(TiffTag.JpegTables));
        if (_compression is not (None or LzwCode or Jpeg or Deflate or OldDeflate))
        {
            string name = _compression switch
            {
                2 or 3 or 4 => "fax",
                6 => "old-style JPEG",
                32773 => "PackBits",
                34887 => "LERC",
                34925 => "LZMA",
                50000 => "ZSTD",
                50001 => "WebP",
                50002 or 52546 => "JPEG XL",
                _ => $"number {_compression}",
            };
            throw TiffImage.Unsupported($"Compression {name}");
        }
        if (_predictor > 2) throw TiffImage.Unsupported($"Predictor {_predictor}");
        if (_compression == Jpeg && samples is not (1 or 3 or 4)) throw TiffImage.Unsupported($"JPEG with {samples} samples");
        if (_compression != Jpeg && _photometric == TiffImage.YCbCr) throw TiffImage.Unsupported("YCbCr without JPEG");
    }

    /// <exception cref="InvalidDataException">The bytes are damaged.</exception>
    public void Decode(byte[] stored, int width, Span<byte> output)
    {
        switch (_compression)
        {
            case None:
                (stored.Length >= output.Length ? stored.AsSpan(0, output.Length) : throw new InvalidDataException("It has too few bytes.")).CopyTo(output);
                return;
            case Jpeg:
                TiffJpeg.Decode(_jpegTables, stored, width, _samples, _photometric == TiffImage.YCbCr, output);
                return;
            case LzwCode:
                Lzw.Decode(stored, output);
                break;
            default:
                using (var stream = new ZLibStream(new MemoryStream(stored), CompressionMode.Decompress))
                {
                    stream.ReadExactly(output);

                    // Only reading on to the end has the checksum compared.
                    stream.ReadByte();
                }
                break;
        }

        if (_predictor != 2) return;
        for (int start = 0, length = width * _samples; start < output.Length; start += length)
        {
            var row = output.Slice(start, length);
            for (int i = _samples; i < row.Length; i++) row[i] += row[i - _samples];
        }
    }
}
