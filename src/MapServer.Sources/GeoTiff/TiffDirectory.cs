using System.Runtime.InteropServices;
using System.Text;
using MapServer.Sources.Files;

namespace MapServer.Sources.GeoTiff;

internal enum TiffTag
{
    SubfileType = 254,
    Width = 256,
    Height = 257,
    BitsPerSample = 258,
    Compression = 259,
    Photometric = 262,
    FillOrder = 266,
    StripOffsets = 273,
    SamplesPerPixel = 277,
    RowsPerStrip = 278,
    StripByteCounts = 279,
    PlanarConfiguration = 284,
    Group3Options = 292,
    Predictor = 317,
    ColorMap = 320,
    TileWidth = 322,
    TileHeight = 323,
    TileOffsets = 324,
    TileByteCounts = 325,
    ExtraSamples = 338,
    SampleFormat = 339,
    JpegTables = 347,
    PixelScale = 33550,
    TiePoints = 33922,
    Transformation = 34264,
    GeoKeys = 34735,
    GeoDoubles = 34736,
    GeoText = 34737,
    Metadata = 42112,
    Nodata = 42113,
}

/// <summary>
/// The tags of one image in a classic TIFF or a BigTIFF. They are read here and not by a TIFF library so that any thread
/// can read any tile without a shared cursor, and so that each size is checked against the file before it is allocated.
/// </summary>
internal sealed class TiffDirectory
{
    private const int MostImages = 256,
        MostTags = 4096,
        MostValues = 1 << 24;
    private readonly Dictionary<TiffTag, (int Type, long Count, byte[] Inline)> _entries = [];

    private TiffDirectory(ByteSource file, bool bigEndian) => (File, BigEndian) = (file, bigEndian);

    public ByteSource File { get; }

    public bool BigEndian { get; }

    public static List<TiffDirectory> ReadAll(ByteSource file)
    {
        byte[] header = file.Read(0, Math.Min(16, file.Length));
        var (bigEndian, word) = header switch
        {
            [(byte)'I', (byte)'I', 42 or 43, 0, ..] when header.Length == 16 => (false, header[2] == 42 ? 4 : 8),
            [(byte)'M', (byte)'M', 0, 42 or 43, ..] when header.Length == 16 => (true, header[3] == 42 ? 4 : 8),
            _ => throw new SourceException("The file is not a TIFF."),
        };

        List<TiffDirectory> all = [];
        HashSet<long> seen = [];
        int countSize = word == 4 ? 2 : 8,
            entrySize = 4 + 2 * word;
        long Integer(ReadOnlySpan<byte> bytes) => ReadInteger(bytes, bigEndian);
        for (
            long offset = Integer(header.AsSpan(word, word));
            offset != 0 && seen.Add(offset) && all.Count < MostImages;

        )
        {
            long count = Integer(file.Read(offset, countSize));
            if (count is < 1 or > MostTags)
                throw new SourceException("The file is damaged: an image has no list of tags.");
            byte[] table = file.Read(offset + countSize, count * entrySize + word);
            var directory = new TiffDirectory(file, bigEndian);
            for (int at = 0; at < count * entrySize; at += entrySize)
            {
                directory._entries[(TiffTag)Integer(table.AsSpan(at, 2))] = (
                    (int)Integer(table.AsSpan(at + 2, 2)),
                    Integer(table.AsSpan(at + 4, word)),
                    table[(at + 4 + word)..(at + entrySize)]
                );
            }
            all.Add(directory);
            offset = Integer(table.AsSpan(table.Length - word));
        }
        return all.Count > 0 ? all : throw new SourceException("The file holds no image.");
    }

    public bool Has(TiffTag tag) => _entries.ContainsKey(tag);

    /// <summary>The tag's first value.</summary>
    public int Integer(TiffTag tag, int fallback = 0) =>
        Numbers(tag) is [var first, ..] ? (int)Math.Clamp(first, 0, int.MaxValue) : fallback;

    /// <summary>Empty if the tag is absent. A double holds every offset exactly.</summary>
    public double[] Numbers(TiffTag tag)
    {
        if (!_entries.TryGetValue(tag, out var entry))
            return [];
        byte[] bytes = Bytes(tag);
        int size = SizeOf(entry.Type);
        double[] numbers = new double[bytes.Length / size];
        for (int i = 0; i < numbers.Length; i++)
        {
            long bits = ReadInteger(bytes.AsSpan(i * size, size), BigEndian);
            numbers[i] = entry.Type switch
            {
                11 => BitConverter.Int32BitsToSingle((int)bits),
                12 => BitConverter.Int64BitsToDouble(bits),
                _ => bits,
            };
        }
        return numbers;
    }

    public string Text(TiffTag tag) => Encoding.Latin1.GetString(Bytes(tag)).TrimEnd('\0');

    public byte[] Bytes(TiffTag tag)
    {
        if (!_entries.TryGetValue(tag, out var entry))
            return [];
        if (entry.Count is < 0 or > MostValues)
        {
            throw new SourceException(
                $"The tag {tag} claims {entry.Count:N0} values, and the limit is {MostValues:N0}."
            );
        }

        int length = (int)entry.Count * SizeOf(entry.Type);
        return length <= entry.Inline.Length
            ? entry.Inline[..length]
            : File.Read(ReadInteger(entry.Inline, BigEndian), length);
    }

    private static int SizeOf(int type) =>
        type switch
        {
            3 or 8 => 2,
            4 or 9 or 11 or 13 => 4,
            5 or 10 or 12 or 16 or 17 or 18 => 8,
            _ => 1,
        };

    private static long ReadInteger(ReadOnlySpan<byte> bytes, bool bigEndian)
    {
        Span<byte> padded = stackalloc byte[8];
        bytes.CopyTo(padded);
        if (bigEndian)
            padded[..bytes.Length].Reverse();
        return MemoryMarshal.Read<long>(padded);
    }
}
