using MapServer.Rendering.Columns;

namespace MapServer.Sources.Shapefiles;

/// <summary>
/// The values of one field for all the rows of a table. They are held in blocks, so that building them needs little
/// memory and can stop early. Immutable.
/// </summary>
internal sealed class WholeColumn
{
    private const int BlockShift = 14;
    private const int RowsPerBlock = 1 << BlockShift;

    private readonly Column[] _blocks;
    private readonly int _rowCount;

    private WholeColumn(Column[] blocks, int rowCount)
    {
        _blocks = blocks;
        _rowCount = rowCount;
    }

    /// <summary>Reads the values of a run of rows.</summary>
    public delegate Column BlockReader(int firstRow, int rowCount);

    public long Bytes => _blocks.Sum(block => block.Bytes);

    /// <summary>Reads all the rows, or gives null as soon as they seem to need more memory than is allowed.</summary>
    public static WholeColumn? Read(int rowCount, BlockReader readBlock, long maxBytes)
    {
        List<Column> blocks = [];
        long bytes = 0;
        int rowsRead = 0;
        while (rowsRead < rowCount)
        {
            int blockRows = Math.Min(RowsPerBlock, rowCount - rowsRead);
            blocks.Add(readBlock(rowsRead, blockRows));
            bytes += blocks[^1].Bytes;
            rowsRead += blockRows;

            double expectedBytes = (double)bytes * rowCount / rowsRead;
            if (expectedBytes > maxBytes)
                return null;
        }
        return new WholeColumn([.. blocks], rowCount);
    }

    /// <summary>Makes a column of some rows. A row beyond the end of the table has no value.</summary>
    public Column Pick(long[] rows)
    {
        var builder = new ColumnBuilder();
        foreach (long row in rows)
        {
            if (row < _rowCount)
                _blocks[row >> BlockShift].CopyTo(builder, (int)row & (RowsPerBlock - 1));
            else
                builder.AddNull();
        }
        return builder.Build();
    }
}
