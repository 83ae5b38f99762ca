using System.Buffers.Binary;
using System.Collections;
using System.Globalization;
using System.Text;
using System.Text.Unicode;
using MapServer.Rendering.Features;
using MapServer.Sources.Files;

namespace MapServer.Sources.Shapefiles;

/// <summary>The attributes of a shapefile, by record number. Thread-safe.</summary>
internal sealed class DbfTable
{
    /// <summary>The code pages that the language byte of the header stands for.</summary>
    private static readonly Dictionary<byte, int> CodePages = new()
    {
        [0x01] = 437,
        [0x02] = 850,
        [0x03] = 1252,
        [0x08] = 865,
        [0x13] = 932,
        [0x1F] = 852,
        [0x26] = 866,
        [0x4D] = 936,
        [0x4E] = 949,
        [0x4F] = 950,
        [0x50] = 874,
        [0x57] = 1252,
        [0x58] = 1252,
        [0x59] = 1252,
        [0x64] = 852,
        [0x65] = 866,
        [0x66] = 865,
        [0x67] = 861,
        [0x6A] = 737,
        [0x6B] = 857,
        [0x78] = 950,
        [0x79] = 949,
        [0x7A] = 936,
        [0x7B] = 932,
        [0x7C] = 874,
        [0x7D] = 1255,
        [0x7E] = 1256,
        [0xC8] = 1250,
        [0xC9] = 1251,
        [0xCA] = 1254,
        [0xCB] = 1253,
        [0xCC] = 1257,
    };

    private readonly List<(char Type, int Start, int Length)> _columns = [];
    private readonly BitArray _deleted;
    private readonly Encoding _encoding;
    private readonly int _firstRow,
        _rowBytes;

    /// <param name="encoding">From the setting or the <c>.cpg</c>.</param>
    public DbfTable(ByteSource file, Encoding? encoding)
    {
        byte[] header =
            file.Length > 32
                ? file.Read(
                    0,
                    Math.Min(file.Length, Math.Max(32, (int)BinaryPrimitives.ReadUInt16LittleEndian(file.Read(8, 2))))
                )
                : throw Damaged();
        (_firstRow, _rowBytes) = (
            BinaryPrimitives.ReadUInt16LittleEndian(header.AsSpan(8)),
            BinaryPrimitives.ReadUInt16LittleEndian(header.AsSpan(10))
        );
        if (_firstRow > header.Length || _rowBytes == 0)
            throw Damaged();
        List<byte[]> names = [];
        for (int at = 32, start = 1; at + 32 <= _firstRow && header[at] != 0x0D; start += header[at + 16], at += 32)
        {
            names.Add([.. header.Skip(at).Take(11).TakeWhile(letter => letter != 0)]);
            _columns.Add(
                start + header[at + 16] <= _rowBytes ? ((char)header[at + 11], start, header[at + 16]) : throw Damaged()
            );
        }

        Count = (int)
            Math.Min(BinaryPrimitives.ReadUInt32LittleEndian(header.AsSpan(4)), (file.Length - _firstRow) / _rowBytes);
        _deleted = new(Count);
        encoding ??= CodePages.TryGetValue(header[29], out int page)
            ? CodePagesEncodingProvider.Instance.GetEncoding(page)
            : null;
        var (reader, isUnstated) = (new ReadAhead(file, 1 << 16), encoding is null);
        for (int number = 0; number < Count; number++)
        {
            var row = reader.Read(_firstRow + (long)number * _rowBytes, _rowBytes);
            _deleted[number] = row[0] == '*';
            if (encoding is null && !Utf8.IsValid(row) && !IsCutUtf8(row))
                encoding = TextFiles.Western;
        }
        _encoding = encoding ?? (names.TrueForAll(name => Utf8.IsValid(name)) ? Encoding.UTF8 : TextFiles.Western);
        IsGuessed = isUnstated && _encoding == TextFiles.Western;
        Fields = [.. names.Select(name => _encoding.GetString(name).Trim())];
    }

    public IReadOnlyList<string> Fields { get; }

    /// <summary>Whether nothing names the encoding, and the text is not UTF-8.</summary>
    public bool IsGuessed { get; }

    public int Count { get; }

    public bool IsDeleted(int number) => number < Count && _deleted[number];

    public Value[] Read(ReadAhead reader, int number)
    {
        if (number >= Count)
            return [];
        var row = reader.Read(_firstRow + (long)number * _rowBytes, _rowBytes);
        var values = new Value[_columns.Count];
        foreach (var (index, (type, start, length)) in _columns.Index())
            values[index] = Parse(type, row.Slice(start, length).TrimEnd(" \0"u8).TrimStart((byte)' '));
        return values;
    }

    private static SourceException Damaged() => new("The .dbf file is damaged.");

    /// <summary>Whether the only faults are letters that were cut in half at the end of a full field, after whole ones.</summary>
    private bool IsCutUtf8(ReadOnlySpan<byte> row)
    {
        Span<char> letters = stackalloc char[256];
        foreach (var (_, start, length) in _columns)
        {
            var status = Utf8.ToUtf16(
                row.Slice(start, length),
                letters,
                out int read,
                out int written,
                replaceInvalidSequences: false,
                isFinalBlock: false
            );
            if (
                status != System.Buffers.OperationStatus.Done
                && (status != System.Buffers.OperationStatus.NeedMoreData || read == written)
            )
            {
                return false;
            }
        }
        return true;
    }

    private Value Parse(char type, ReadOnlySpan<byte> text)
    {
        if (text.IsEmpty)
            return default;
        switch (type)
        {
            case 'N' or 'F':
                return long.TryParse(text, CultureInfo.InvariantCulture, out long whole) ? (Value)whole
                    : double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
                        ? number
                    : Value.ParseNumber(Encoding.ASCII.GetString(text).Replace(',', '.'));
            case 'L':
                return (char)(text[0] | 32) switch
                {
                    't' or 'y' => true,
                    'f' or 'n' => false,
                    _ => default(Value),
                };
            case 'D':
                return Encoding.ASCII.GetString(text) is { Length: 8 } date && date != "00000000"
                    ? $"{date[..4]}-{date[4..6]}-{date[6..]}"
                    : null;
            default:
                return _encoding.GetString(text).TrimEnd('\uFFFD');
        }
    }
}
