using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Hashing;
using System.Text;
using MapServer.Sources.Samples;

namespace MapServer.Sources.Images;

/// <summary>Reads the numbers that a PNG stores, which a decoder of pictures would turn into 8-bit colours.</summary>
internal sealed class PngFile
{
    private const int SignatureBytes = 8;
    private const int HeaderBytes = 13;
    private const int RgbSamples = 3;

    /// <summary>A chunk's length, its name and its checksum each take a word.</summary>
    private const int WordBytes = 4;

    private const long MaxDeflateRatio = 1032;

    private readonly Dictionary<string, ReadOnlyMemory<byte>> _chunks = [];
    private readonly List<ReadOnlyMemory<byte>> _data = [];
    private readonly bool _isInterlaced;

    public PngFile(byte[] file)
    {
        ReadChunks(file);
        var header = Chunk("IHDR");
        if (header.Length != HeaderBytes)
            throw Damaged("it has no header");

        // The header holds width, height, bit depth, colour type, compression, filter method and interlacing.
        Width = BinaryPrimitives.ReadInt32BigEndian(header);
        Height = BinaryPrimitives.ReadInt32BigEndian(header[WordBytes..]);
        int bits = header[8];
        var colorType = (ColorType)header[9];
        _isInterlaced = header[12] != 0;
        if (Width < 1 || Height < 1 || bits is not (1 or 2 or 4 or 8 or 16))
            throw Damaged("its header is not valid");

        Bands = ReadBands(new SampleType(SampleKind.Unsigned, bits), colorType);
    }

    private enum ColorType
    {
        Gray = 0,
        Rgb = 2,
        Indexed = 3,
        GrayAndAlpha = 4,
        RgbAndAlpha = 6,
    }

    public int Width { get; }

    public int Height { get; }

    public StoredBands Bands { get; }

    /// <summary>Decodes all rows, with their samples laid out as <see cref="SampleType"/> reads them.</summary>
    public byte[][] ReadRows()
    {
        using var compressed = new MemoryStream();
        foreach (var chunk in _data)
            compressed.Write(chunk.Span);
        compressed.Position = 0;

        int pixelBits = Bands.Count * Bands.Type.Bits;
        if ((long)Width * Height * pixelBits / 8 > compressed.Length * MaxDeflateRatio)
            throw Damaged("it holds too few bytes for its size");

        try
        {
            using var stream = new ZLibStream(compressed, CompressionMode.Decompress);
            var scanlines = new PngScanlines(stream, pixelBits);
            byte[][] rows = _isInterlaced ? scanlines.ReadInterlaced(Width, Height) : scanlines.Read(Width, Height);
            if (Bands.Type.Bits > 8)
                Array.ForEach(rows, row => Bands.Type.SwapByteOrder(row));
            return rows;
        }
        catch (Exception error) when (error is InvalidDataException or IOException)
        {
            throw Damaged("its pixels cannot be unpacked");
        }
    }

    private static SourceException Damaged(string cause) => new($"The image is damaged or cut short ({cause}).");

    private static int BandCountOf(ColorType colorType) =>
        colorType switch
        {
            ColorType.Gray or ColorType.Indexed => 1,
            ColorType.GrayAndAlpha => 2,
            ColorType.Rgb => RgbSamples,
            ColorType.RgbAndAlpha => RgbSamples + 1,
            _ => throw Damaged("its colour type is unknown"),
        };

    private ReadOnlySpan<byte> Chunk(string name) => _chunks.GetValueOrDefault(name).Span;

    private void ReadChunks(byte[] file)
    {
        ReadOnlyMemory<byte> rest = file.AsMemory(Math.Min(SignatureBytes, file.Length));
        while (rest.Length >= 3 * WordBytes && !_chunks.ContainsKey("IEND"))
        {
            int length = BinaryPrimitives.ReadInt32BigEndian(rest.Span);
            if (length < 0 || length > rest.Length - 3 * WordBytes)
                return;

            var nameAndContent = rest.Slice(WordBytes, WordBytes + length);
            string name = Encoding.Latin1.GetString(nameAndContent.Span[..WordBytes]);
            uint checksum = BinaryPrimitives.ReadUInt32BigEndian(rest.Span[(2 * WordBytes + length)..]);
            bool isNeeded = name is "IHDR" or "PLTE" or "tRNS" or "IDAT";
            if (isNeeded && checksum != Crc32.HashToUInt32(nameAndContent.Span))
                throw Damaged($"the checksum of {name} is wrong");

            if (name == "IDAT")
                _data.Add(nameAndContent[WordBytes..]);
            else
                _chunks.TryAdd(name, nameAndContent[WordBytes..]);
            rest = rest[(3 * WordBytes + length)..];
        }
    }

    private StoredBands ReadBands(SampleType type, ColorType colorType)
    {
        var bands = new StoredBands(type, StoredBands.UsualRoles(BandCountOf(colorType))) { HasFixedRoles = true };
        if (colorType == ColorType.Indexed)
        {
            // As in GDAL, an index is nodata if it is the only one that is fully transparent.
            var alphas = Chunk("tRNS");
            double? nodata = alphas.Count(byte.MinValue) == 1 ? alphas.IndexOf(byte.MinValue) : null;
            return bands with { Palette = ReadPalette(), Nodata = nodata };
        }

        // Without a palette, the chunk holds the one colour that is transparent.
        var key = Chunk("tRNS");
        if (key.Length != sizeof(ushort) * bands.Count || bands.Roles.Contains(ColorRole.Alpha))
            return bands;

        double[] color = new double[bands.Count];
        for (int band = 0; band < color.Length; band++)
            color[band] = BinaryPrimitives.ReadUInt16BigEndian(key[(sizeof(ushort) * band)..]);
        return colorType == ColorType.Gray ? bands with { Nodata = color[0] } : bands with { NodataColor = color };
    }

    private Color[] ReadPalette()
    {
        var entries = Chunk("PLTE");
        var alphas = Chunk("tRNS");
        var palette = new Color[entries.Length / RgbSamples];
        if (palette.Length == 0)
            throw Damaged("it has no palette");

        for (int i = 0; i < palette.Length; i++)
        {
            var rgb = entries[(RgbSamples * i)..];
            palette[i] = new Color(rgb[0], rgb[1], rgb[2], i < alphas.Length ? alphas[i] : byte.MaxValue);
        }
        return palette;
    }
}
