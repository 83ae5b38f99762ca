using System.Buffers;
using System.Collections;
using System.Text;
using System.Text.Unicode;
using MapServer.Rendering.Caching;
using MapServer.Rendering.Columns;
using MapServer.Sources.Files;

namespace MapServer.Sources.Shapefiles;

/// <summary>Reads the attributes of a shapefile from its <c>.dbf</c>, by record number. Thread-safe.</summary>
internal sealed class DbfTable
{
    private const int ScanWindowBytes = 64 << 10;
    private const int MaxCellBytes = 256;
    private const byte DeletedMark = (byte)'*';

    /// <summary>Decoding a cell costs about as much as copying this many bytes.</summary>
    private const int BytesPerDecodedCell = 256;

    private readonly ByteSource _file;
    private readonly DbfHeader _header;
    private readonly BitArray _deleted;
    private readonly DbfCells _cells;
    private readonly WholeColumnKeeper[] _keepers;

    /// <param name="givenEncoding">The encoding that the setting or the <c>.cpg</c> names, if any.</param>
    /// <param name="cache">Where whole columns are kept.</param>
    public DbfTable(ByteSource file, Encoding? givenEncoding, ByteCache cache)
    {
        _file = file;
        _header = new DbfHeader(file);
        var statedEncoding = givenEncoding ?? _header.Encoding;

        // One pass over the rows finds the deleted ones and, if no encoding is stated, whether all the text is UTF-8.
        bool seemsUtf8 = statedEncoding is null && _header.Columns.All(column => Utf8.IsValid(column.Name));
        _deleted = new BitArray(Count);
        var reader = new ReadAhead(file, ScanWindowBytes);
        for (int number = 0; number < Count; number++)
        {
            var row = reader.Read(OffsetOfRow(number), _header.RowBytes);
            _deleted[number] = row[0] == DeletedMark;
            if (seemsUtf8)
                seemsUtf8 = Utf8.IsValid(row) || IsTruncatedUtf8(row);
        }

        var encoding = statedEncoding ?? (seemsUtf8 ? Encoding.UTF8 : TextFiles.Windows1252);
        IsEncodingGuessed = statedEncoding is null && !seemsUtf8;
        Fields = [.. _header.Columns.Select(column => encoding.GetString(column.Name).Trim())];
        _cells = new DbfCells(encoding);
        _keepers = Array.ConvertAll(_header.Columns, column => CreateKeeper(column, cache));
    }

    public IReadOnlyList<string> Fields { get; }

    public IReadOnlyList<FieldType> FieldTypes => Array.ConvertAll(_header.Columns, DbfCells.TypeOf);

    /// <summary>Whether nothing names the encoding, and the text is not UTF-8.</summary>
    public bool IsEncodingGuessed { get; }

    public int Count => _header.RowCount;

    public bool IsDeleted(int number) => number < Count && _deleted[number];

    /// <summary>Reads some fields of some rows. A row beyond the end of the table has no values.</summary>
    /// <returns>The columns by field, with null for those that were not asked for.</returns>
    public Column?[] ReadColumns(long[] numbers, ReadOnlySpan<int> fields)
    {
        var columns = new Column?[Fields.Count];
        List<int> unheldFields = [];
        foreach (int field in fields)
        {
            if (_keepers[field].FindOrRead() is { } whole)
                columns[field] = whole.Pick(numbers);
            else
                unheldFields.Add(field);
        }

        if (unheldFields.Count > 0)
            ReadFromRows(numbers, unheldFields, columns);
        return columns;
    }

    private WholeColumnKeeper CreateKeeper(DbfColumn column, ByteCache cache)
    {
        long readsPerPass = (long)Count * (_header.RowBytes + BytesPerDecodedCell) / ScatteredReads.BytesPerRead;
        return new WholeColumnKeeper(Count, (first, count) => ReadBlock(column, first, count), readsPerPass, cache);
    }

    private Column ReadBlock(DbfColumn column, int firstRow, int rowCount)
    {
        var builder = new ColumnBuilder();
        var reader = new ReadAhead(_file, ScanWindowBytes);
        for (int number = firstRow; number < firstRow + rowCount; number++)
            _cells.Add(builder, column.Type, reader.Read(OffsetOfRow(number) + column.Offset, column.Length));
        return builder.Build();
    }

    /// <summary>Fetches the stretch of each row that spans some fields, and puts those among the columns.</summary>
    /// <param name="numbers">The rows, in rising order.</param>
    /// <param name="fields">The fields, in rising order.</param>
    private void ReadFromRows(long[] numbers, List<int> fields, Column?[] columns)
    {
        int stretchOffset = _header.Columns[fields[0]].Offset;
        var lastColumn = _header.Columns[fields[^1]];
        int stretchBytes = lastColumn.Offset + lastColumn.Length - stretchOffset;

        var ranges = new ScatteredRange[numbers.Count(number => number < Count)];
        for (int row = 0; row < ranges.Length; row++)
        {
            ranges[row] = new ScatteredRange(
                OffsetOfRow(numbers[row]) + stretchOffset,
                stretchBytes,
                row * stretchBytes
            );
        }

        byte[] stretches = ArrayPool<byte>.Shared.Rent(ranges.Length * stretchBytes);
        int readCount = ScatteredReads.Read(_file, ranges, stretches);
        foreach (int field in fields)
        {
            var column = _header.Columns[field];
            var builder = new ColumnBuilder();
            int offsetInStretch = column.Offset - stretchOffset;
            foreach (var range in ranges)
                _cells.Add(builder, column.Type, stretches.AsSpan(range.Target + offsetInStretch, column.Length));
            while (builder.Count < numbers.Length)
                builder.AddNull();

            columns[field] = builder.Build();
            _keepers[field].CountReads(readCount);
        }
        ArrayPool<byte>.Shared.Return(stretches);
    }

    private long OffsetOfRow(long number) => _header.FirstRowOffset + number * _header.RowBytes;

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
