using MapServer.Rendering.Loading;
using Microsoft.Extensions.Caching.Memory;

namespace MapServer.Rendering.Caching;

/// <summary>
/// A cache with a size in bytes. It drops the least recently used entries, and loads a missing one once for all who
/// wait. Values are immutable and garbage-collected, so whoever holds one can use it after it is evicted. Thread-safe.
/// </summary>
internal sealed class ByteCache(long capacity) : IDisposable
{
    /// <summary>What an entry costs beside its value: key, cache entry and dictionary node.</summary>
    private const int EntryOverheadBytes = 320;

    /// <summary>The share of the entries that is evicted at a time, since each eviction sorts them all.</summary>
    private const double EvictedShare = 0.1;

    /// <summary>A garbage collection is started each time that all caches together have dropped 48 MB.</summary>
    private const long GarbageLimitBytes = 48 << 20;

    private static long _garbageBytes;

    // A full MemoryCache turns new entries away. Its limit is therefore out of reach, and Set evicts entries itself.
    private readonly MemoryCache _entries = new(
        new MemoryCacheOptions { SizeLimit = long.MaxValue / 2, TrackStatistics = true }
    );
    private readonly SharedLoads _loads = new();
    private readonly Lock _storing = new();
    private long _misses;

    public long Capacity => capacity;

    /// <summary>The hits and misses so far. An entry is one miss, however many wait while it is loaded.</summary>
    public (long Hits, long Misses) Lookups =>
        (_entries.GetCurrentStatistics()!.TotalHits, Interlocked.Read(ref _misses));

    public long Bytes => _entries.GetCurrentStatistics()!.CurrentEstimatedSize ?? 0;

    /// <summary>Gives the stored value and counts a hit, or gives null. The caller counts a miss.</summary>
    /// <param name="report">If given, a hit is counted there too.</param>
    public T? Find<T>(object key, LayerReport? report = null)
        where T : class
    {
        if (!_entries.TryGetValue(key, out object? value))
            return null;
        report?.CountHit();
        return (T?)value;
    }

    public void CountMiss(LayerReport? report = null)
    {
        Interlocked.Increment(ref _misses);
        report?.CountMiss();
    }

    /// <summary>Stores a value, unless it alone is larger than the cache.</summary>
    public void Set(object key, object value, long bytes)
    {
        long size = bytes + EntryOverheadBytes;
        if (size > capacity)
        {
            CountGarbageAndCollectIfDue(size);
            return;
        }

        long evictedBytes;
        lock (_storing)
        {
            evictedBytes = MakeRoomFor(size);
            _entries.Set(key, value, new MemoryCacheEntryOptions { Size = size });
        }
        CountGarbageAndCollectIfDue(evictedBytes);
    }

    /// <summary>
    /// Gives the stored value, or loads and stores it. The load runs on the thread pool for as long as any caller waits
    /// for it. A failure is not stored.
    /// </summary>
    /// <param name="bytes">Gives the size of the loaded value.</param>
    public Task<T> GetOrLoadAsync<T>(
        object key,
        Func<RequestScope, ValueTask<T>> load,
        Func<T, long> bytes,
        RequestScope scope
    )
        where T : class
    {
        return _loads.RunAsync(key, FindOrLoadAsync, scope);

        async Task<T> FindOrLoadAsync(RequestScope shared)
        {
            if (Find<T>(key, shared.Report) is { } stored)
                return stored;

            CountMiss(shared.Report);
            var value = await load(shared);
            Set(key, value, bytes(value));
            return value;
        }
    }

    public void Dispose() => _entries.Dispose();

    /// <summary>
    /// Starts a collection when enough has been dropped. Left alone, the collector lets dropped values pile up to the
    /// size of the live ones.
    /// </summary>
    private static void CountGarbageAndCollectIfDue(long bytes)
    {
        if (Interlocked.Add(ref _garbageBytes, bytes) <= GarbageLimitBytes)
            return;

        bool isFirstToNotice = Interlocked.Exchange(ref _garbageBytes, 0) > GarbageLimitBytes;
        if (isFirstToNotice)
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Forced, blocking: false);
    }

    /// <returns>The bytes that were evicted.</returns>
    private long MakeRoomFor(long size)
    {
        long before = Bytes;
        long remaining = before;
        while (remaining + size > capacity && _entries.Count > 0)
        {
            // Compact rounds down, so a little more than one entry's share is needed to evict any.
            double shareOfOneEntry = 1.01 / _entries.Count;
            _entries.Compact(Math.Max(EvictedShare, shareOfOneEntry));
            remaining = Bytes;
        }
        return before - remaining;
    }
}
