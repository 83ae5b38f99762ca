using System.Runtime.InteropServices;
using System.Text;
using MapServer.Sources.Files;

namespace MapServer.Sources.GeoTiff;

/// <summary>
/// The tags of one image in a classic TIFF or a BigTIFF. They are read here and not by a TIFF library so that any
/// thread can read any tile without a shared cursor, and so that each size is checked against the file before it is
/// allocated.
/// </summary>
internal sealed class TiffDirectory
{
    private const int MaxImages = 256;
    private const int MaxTags = 4096;
    private const int MaxValuesPerTag = 1 << 24;

    private const int HeaderBytes = 16;
    private const byte ClassicVersion = 42;
    private const byte BigTiffVersion = 43;

    // An entry is a tag and a type, and then two words: a count, and the value or its offset.
    private const int TagBytes = 2;
    private const int TypeBytes = 2;

    private readonly Dictionary<TiffTag, Entry> _entries = [];

    private TiffDirectory(ByteSource file, bool isBigEndian)
    {
        File = file;
        IsBigEndian = isBigEndian;
    }

    /// <summary>The types of a tag's values that take more than one byte each.</summary>
    private enum FieldType
    {
        Short = 3,
        Long = 4,
        Rational = 5,
        SignedShort = 8,
        SignedLong = 9,
        SignedRational = 10,
        Float = 11,
        Double = 12,
        DirectoryOffset = 13,
        Long8 = 16,
        SignedLong8 = 17,
        DirectoryOffset8 = 18,
    }

    public ByteSource File { get; }

    public bool IsBigEndian { get; }

    /// <summary>Follows the file's chain of directories.</summary>
    public static List<TiffDirectory> ReadAll(ByteSource file)
    {
        byte[] header = file.Read(0, Math.Min(HeaderBytes, file.Length));
        var (isBigEndian, wordBytes) = ParseHeader(header);

        List<TiffDirectory> directories = [];
        HashSet<long> visitedOffsets = [];

        // The header's second word is the offset of the first directory.
        long offset = ReadInteger(header.AsSpan(wordBytes, wordBytes), isBigEndian);
        while (offset != 0 && !visitedOffsets.Contains(offset) && directories.Count < MaxImages)
        {
            visitedOffsets.Add(offset);
            var directory = new TiffDirectory(file, isBigEndian);
            offset = directory.ReadEntries(offset, wordBytes);
            directories.Add(directory);
        }

        if (directories.Count == 0)
            throw new SourceException("The file holds no image.");
        return directories;
    }

    public bool Has(TiffTag tag) => _entries.ContainsKey(tag);

    /// <summary>Reads a tag's first value.</summary>
    public int Integer(TiffTag tag, int fallback = 0) =>
        Numbers(tag) is [var first, ..] ? (int)Math.Clamp(first, 0, int.MaxValue) : fallback;

    /// <summary>Reads a tag's values, or none if it is absent. A double holds every offset exactly.</summary>
    public double[] Numbers(TiffTag tag)
    {
        if (!_entries.TryGetValue(tag, out var entry))
            return [];

        byte[] bytes = Bytes(tag);
        int size = SizeOf(entry.Type);
        double[] numbers = new double[bytes.Length / size];
        for (int i = 0; i < numbers.Length; i++)
        {
            long bits = ReadInteger(bytes.AsSpan(i * size, size), IsBigEndian);
            numbers[i] = entry.Type switch
            {
                FieldType.Float => BitConverter.Int32BitsToSingle((int)bits),
                FieldType.Double => BitConverter.Int64BitsToDouble(bits),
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
        if (entry.Count is < 0 or > MaxValuesPerTag)
        {
            throw new SourceException(
                $"The tag {tag} claims {entry.Count:N0} values, and the limit is {MaxValuesPerTag:N0}."
            );
        }

        int length = (int)entry.Count * SizeOf(entry.Type);
        if (length <= entry.ValueOrOffset.Length)
            return entry.ValueOrOffset[..length];
        return File.Read(ReadInteger(entry.ValueOrOffset, IsBigEndian), length);
    }

    /// <summary>Finds the byte order, and the size of offsets and counts: 4 bytes, or 8 in a BigTIFF.</summary>
    private static (bool IsBigEndian, int WordBytes) ParseHeader(ReadOnlySpan<byte> header)
    {
        bool isBigEndian = header.StartsWith("MM"u8);
        bool hasByteOrder = isBigEndian || header.StartsWith("II"u8);
        if (hasByteOrder && header.Length == HeaderBytes)
        {
            // The version follows the two letters of the byte order.
            long version = ReadInteger(header[2..4], isBigEndian);
            if (version == ClassicVersion)
                return (isBigEndian, sizeof(uint));
            if (version == BigTiffVersion)
                return (isBigEndian, sizeof(ulong));
        }
        throw new SourceException("The file is not a TIFF.");
    }

    private static int SizeOf(FieldType type) =>
        type switch
        {
            FieldType.Short or FieldType.SignedShort => 2,
            FieldType.Long or FieldType.SignedLong or FieldType.Float or FieldType.DirectoryOffset => 4,
            FieldType.Rational or FieldType.SignedRational or FieldType.Double => 8,
            FieldType.Long8 or FieldType.SignedLong8 or FieldType.DirectoryOffset8 => 8,
            _ => 1,
        };

    private static long ReadInteger(ReadOnlySpan<byte> bytes, bool isBigEndian)
    {
        Span<byte> padded = stackalloc byte[sizeof(long)];
        bytes.CopyTo(padded);
        if (isBigEndian)
            padded[..bytes.Length].Reverse();
        return MemoryMarshal.Read<long>(padded);
    }

    /// <returns>The offset of the next directory, or 0 after the last.</returns>
    private long ReadEntries(long offset, int wordBytes)
    {
        bool isBigTiff = wordBytes == sizeof(ulong);
        int countBytes = isBigTiff ? sizeof(ulong) : sizeof(ushort);
        long count = ReadInteger(File.Read(offset, countBytes), IsBigEndian);
        if (count is < 1 or > MaxTags)
            throw new SourceException("The file is damaged: an image has no list of tags.");

        int entryBytes = TagBytes + TypeBytes + 2 * wordBytes;
        byte[] table = File.Read(offset + countBytes, count * entryBytes + wordBytes);
        for (int i = 0; i < count; i++)
        {
            var entry = table.AsSpan(i * entryBytes, entryBytes);
            var tag = (TiffTag)ReadInteger(entry[..TagBytes], IsBigEndian);
            var type = (FieldType)ReadInteger(entry.Slice(TagBytes, TypeBytes), IsBigEndian);
            long valueCount = ReadInteger(entry.Slice(TagBytes + TypeBytes, wordBytes), IsBigEndian);
            _entries[tag] = new Entry(type, valueCount, entry[^wordBytes..].ToArray());
        }
        return ReadInteger(table.AsSpan(^wordBytes), IsBigEndian);
    }

    /// <param name="ValueOrOffset">The values themselves if they fit, and otherwise their offset in the file.</param>
    private readonly record struct Entry(FieldType Type, long Count, byte[] ValueOrOffset);
}
