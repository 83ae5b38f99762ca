using MapServer.Rendering.Caching;

namespace MapServer.Sources.Shapefiles;

/// <summary>
/// Decides when one field of a table is worth reading whole, and keeps it in the cache. That is once the reads for
/// single pages have cost as much as a pass over the table, so the pass at most doubles the work. Thread-safe.
/// </summary>
/// <param name="readsPerPass">How many small reads cost as much as reading the whole column.</param>
internal sealed class WholeColumnKeeper(
    int rowCount,
    WholeColumn.BlockReader readBlock,
    long readsPerPass,
    ByteCache cache
)
{
    /// <summary>A column is kept only if this many of its size would fit in the cache.</summary>
    private const int MinColumnsPerCache = 16;

    private readonly object _cacheKey = new();
    private readonly Lock _reading = new();
    private long _reads;
    private bool _isTooLarge;

    /// <summary>Counts the reads that a page has made for this field.</summary>
    public void CountReads(int reads) => Interlocked.Add(ref _reads, reads);

    /// <summary>Gives the whole column if it is held or now worth reading, and otherwise null.</summary>
    public WholeColumn? FindOrRead()
    {
        if (cache.Find<WholeColumn>(_cacheKey) is { } held)
            return held;

        // While one thread reads the column, the others go on reading pages.
        if (!IsDue() || !_reading.TryEnter())
            return null;
        try
        {
            return IsDue() ? ReadAndStore() : null;
        }
        finally
        {
            _reading.Exit();
        }
    }

    private bool IsDue() => !_isTooLarge && Interlocked.Read(ref _reads) > readsPerPass;

    private WholeColumn? ReadAndStore()
    {
        var column = WholeColumn.Read(rowCount, readBlock, maxBytes: cache.Capacity / MinColumnsPerCache);
        if (column is null)
            _isTooLarge = true;
        else
            cache.Set(_cacheKey, column, column.Bytes);

        // If the column is evicted, it must earn its place anew.
        Interlocked.Exchange(ref _reads, 0);
        return column;
    }
}
