using System.Buffers;
using System.Collections;
using System.Globalization;
using System.Text;
using System.Text.Unicode;
using MapServer.Rendering.Columns;
using MapServer.Sources.Files;

namespace MapServer.Sources.Shapefiles;

/// <summary>Reads the attributes of a shapefile from its <c>.dbf</c>, by record number. Thread-safe.</summary>
internal sealed class DbfTable
{
    private const int ScanWindowBytes = 64 << 10;
    private const int MaxCellBytes = 256;
    private const byte DeletedMark = (byte)'*';
    private const char ReplacementCharacter = '\uFFFD';

    // The types of columns. Any other type is read as text.
    private const char NumericType = 'N';
    private const char FloatType = 'F';
    private const char LogicalType = 'L';
    private const char DateType = 'D';

    private const string NullDate = "00000000";

    private readonly DbfHeader _header;
    private readonly BitArray _deleted;
    private readonly Encoding _encoding;

    /// <param name="givenEncoding">The encoding that the setting or the <c>.cpg</c> names, if any.</param>
    public DbfTable(ByteSource file, Encoding? givenEncoding)
    {
        _header = new DbfHeader(file);
        var statedEncoding = givenEncoding ?? _header.Encoding;

        // One pass over the rows finds the deleted ones and, if no encoding is stated, whether all the text is UTF-8.
        bool seemsUtf8 = statedEncoding is null && _header.Columns.All(column => Utf8.IsValid(column.Name));
        _deleted = new BitArray(Count);
        var reader = new ReadAhead(file, ScanWindowBytes);
        for (int number = 0; number < Count; number++)
        {
            var row = ReadRowBytes(reader, number);
            _deleted[number] = row[0] == DeletedMark;
            if (seemsUtf8)
                seemsUtf8 = Utf8.IsValid(row) || IsTruncatedUtf8(row);
        }

        _encoding = statedEncoding ?? (seemsUtf8 ? Encoding.UTF8 : TextFiles.Windows1252);
        IsEncodingGuessed = statedEncoding is null && !seemsUtf8;
        Fields = [.. _header.Columns.Select(column => _encoding.GetString(column.Name).Trim())];
    }

    public IReadOnlyList<string> Fields { get; }

    public IReadOnlyList<FieldType> FieldTypes => Array.ConvertAll(_header.Columns, TypeOf);

    /// <summary>Whether nothing names the encoding, and the text is not UTF-8.</summary>
    public bool IsEncodingGuessed { get; }

    public int Count => _header.RowCount;

    public bool IsDeleted(int number) => number < Count && _deleted[number];

    /// <summary>Reads some fields of some rows. A row beyond the end of the table has no values.</summary>
    /// <returns>The columns by field, with null for those that were not asked for.</returns>
    public Column?[] ReadColumns(ReadAhead reader, long[] numbers, ReadOnlySpan<int> fields)
    {
        var columns = new Column?[Fields.Count];
        if (fields.IsEmpty)
            return columns;

        var builders = Array.ConvertAll(fields.ToArray(), _ => new ColumnBuilder());
        foreach (long number in numbers)
        {
            var row = number < Count ? ReadRowBytes(reader, (int)number) : [];
            for (int i = 0; i < fields.Length; i++)
                builders[i].Add(row.IsEmpty ? Value.Null : ReadCell(row, _header.Columns[fields[i]]));
        }

        for (int i = 0; i < fields.Length; i++)
            columns[fields[i]] = builders[i].Build();
        return columns;
    }

    private static FieldType TypeOf(DbfColumn column) =>
        column.Type switch
        {
            NumericType or FloatType => column.Decimals == 0 ? FieldType.Integer : FieldType.Double,
            LogicalType => FieldType.Boolean,
            DateType => FieldType.Date,
            _ => FieldType.Text,
        };

    private Value ReadCell(ReadOnlySpan<byte> row, DbfColumn column)
    {
        var cell = row.Slice(column.Offset, column.Length).TrimEnd(" \0"u8).TrimStart((byte)' ');
        return cell.IsEmpty ? Value.Null : ParseCell(column.Type, cell);
    }

    private static Value ParseNumber(ReadOnlySpan<byte> cell)
    {
        if (long.TryParse(cell, CultureInfo.InvariantCulture, out long integer))
            return integer;
        if (double.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out double number))
            return number;

        // Some writers use a decimal comma.
        return Value.ParseNumber(Encoding.ASCII.GetString(cell).Replace(',', '.'));
    }

    private static Value ParseLogical(ReadOnlySpan<byte> cell) =>
        (char)cell[0] switch
        {
            'T' or 't' or 'Y' or 'y' => true,
            'F' or 'f' or 'N' or 'n' => false,
            _ => default(Value),
        };

    /// <summary>Rewrites a date from YYYYMMDD to YYYY-MM-DD. Null if the cell holds no date.</summary>
    private static string? ParseDate(ReadOnlySpan<byte> cell)
    {
        string date = Encoding.ASCII.GetString(cell);
        if (date.Length != NullDate.Length || date == NullDate)
            return null;
        return $"{date[..4]}-{date[4..6]}-{date[6..]}";
    }

    private Value ParseCell(char type, ReadOnlySpan<byte> cell) =>
        type switch
        {
            NumericType or FloatType => ParseNumber(cell),
            LogicalType => ParseLogical(cell),
            DateType => ParseDate(cell),

            // A letter that the end of the cell cuts in half is decoded as a replacement character.
            _ => _encoding.GetString(cell).TrimEnd(ReplacementCharacter),
        };

    private ReadOnlySpan<byte> ReadRowBytes(ReadAhead reader, int number) =>
        reader.Read(_header.FirstRowOffset + (long)number * _header.RowBytes, _header.RowBytes);

    /// <summary>
    /// Whether a row is valid UTF-8, apart from cells whose fixed width cuts their last character short. A cut cell
    /// counts only if it also holds a whole multi-byte character. Otherwise its last byte is more likely a character
    /// of another encoding.
    /// </summary>
    private bool IsTruncatedUtf8(ReadOnlySpan<byte> row)
    {
        Span<char> letters = stackalloc char[MaxCellBytes];
        foreach (var column in _header.Columns)
        {
            var status = Utf8.ToUtf16(
                row.Slice(column.Offset, column.Length),
                letters,
                out int bytesRead,
                out int charsWritten,
                replaceInvalidSequences: false,
                isFinalBlock: false
            );
            bool hasMultiByteLetter = bytesRead != charsWritten;
            bool isTruncated = status == OperationStatus.NeedMoreData && hasMultiByteLetter;
            if (status != OperationStatus.Done && !isTruncated)
                return false;
        }
        return true;
    }
}
