using System.Buffers;
using MapServer.Rendering.Pixels;
using Npgsql;

namespace MapServer.Sources.PostGis;

/// <summary>
/// The rows of a result as the database sent them, in pooled memory, so that they can be decoded in any order. Not
/// thread-safe.
/// </summary>
internal sealed class RawRows(int columnCount) : IDisposable
{
    private const int BlockBytes = 256 << 10;
    private const int NullLength = -1;

    private readonly List<byte[]> _blocks = [];
    private readonly PooledList<Cell> _cells = new();
    private byte[] _lastBlock = [];
    private int _usedBytes;

    public int Count { get; private set; }

    public void Add(NpgsqlDataReader row)
    {
        for (int column = 0; column < columnCount; column++)
            _cells.Add(Copy(row, column));
        Count++;
    }

    public bool IsNull(int row, int column) => _cells[row * columnCount + column].Length == NullLength;

    /// <summary>Gives a value that is not null, in PostgreSQL's binary format.</summary>
    public ReadOnlySpan<byte> BytesOf(int row, int column)
    {
        var cell = _cells[row * columnCount + column];
        return cell.Length == 0 ? [] : _blocks[cell.Block].AsSpan(cell.Start, cell.Length);
    }

    public void Dispose()
    {
        foreach (byte[] block in _blocks)
            ArrayPool<byte>.Shared.Return(block);
        _blocks.Clear();
        _cells.Dispose();
    }

    private Cell Copy(NpgsqlDataReader row, int column)
    {
        if (row.IsDBNull(column))
            return new Cell(Block: 0, Start: 0, NullLength);

        // Without a buffer, the reader gives the length of the value.
        int length = (int)row.GetBytes(column, dataOffset: 0, buffer: null, bufferOffset: 0, length: 0);
        if (length > _lastBlock.Length - _usedBytes)
        {
            _lastBlock = ArrayPool<byte>.Shared.Rent(Math.Max(length, BlockBytes));
            _blocks.Add(_lastBlock);
            _usedBytes = 0;
        }

        var cell = new Cell(_blocks.Count - 1, _usedBytes, length);
        if (length > 0)
            row.GetBytes(column, dataOffset: 0, _lastBlock, _usedBytes, length);
        _usedBytes += length;
        return cell;
    }

    private readonly record struct Cell(int Block, int Start, int Length);
}
