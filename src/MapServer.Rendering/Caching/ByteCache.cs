using MapServer.Rendering.Views;
using Microsoft.Extensions.Caching.Memory;

namespace MapServer.Rendering.Caching;

/// <summary>
/// A cache bounded in bytes that drops the least recently used entries, and loads a missing one once for all who wait.
/// Values are immutable and garbage-collected, so holding one pins it whatever is evicted. Thread-safe.
/// </summary>
internal sealed class ByteCache(long capacity) : IDisposable
{
    /// <summary>What an entry costs beside its value: key, cache entry and dictionary node.</summary>
    private const int EntryOverhead = 320;

    private const long GarbageLimit = 48 << 20;
    private static long _garbage;

    // MemoryCache turns new entries away when it is at its own limit, so that is never reached: Set makes room first.
    private readonly MemoryCache _entries = new(
        new MemoryCacheOptions { SizeLimit = long.MaxValue / 2, TrackStatistics = true }
    );
    private readonly SharedLoads _loads = new();
    private readonly Lock _admission = new();
    private long _misses;

    public long Capacity => capacity;

    /// <summary>A miss counts once, however often the entry is looked for while it is being made.</summary>
    public (long Hits, long Misses) Lookups =>
        (_entries.GetCurrentStatistics()!.TotalHits, Interlocked.Read(ref _misses));

    public long Bytes => _entries.GetCurrentStatistics()!.CurrentEstimatedSize ?? 0;

    public T? Find<T>(object key)
        where T : class
    {
        if (!_entries.TryGetValue(key, out object? value))
            return null;
        LayerReport.Current?.Count(hit: true);
        return (T?)value;
    }

    public void CountMiss()
    {
        Interlocked.Increment(ref _misses);
        LayerReport.Current?.Count(hit: false);
    }

    /// <summary>Stores a value, unless it alone is larger than the cache.</summary>
    public void Set(object key, object value, long bytes)
    {
        long size = bytes + EntryOverhead,
            dropped = size;
        if (size <= capacity)
        {
            lock (_admission)
            {
                long before = Bytes,
                    left = before;
                for (; left + size > capacity && _entries.Count > 0; left = Bytes)
                    _entries.Compact(Math.Max(0.1, 1.01 / _entries.Count));
                dropped = before - left;
                _entries.Set(key, value, new MemoryCacheEntryOptions { Size = size });
            }
        }

        // Left alone, the collector lets dropped values pile up to the size of the live ones.
        if (
            Interlocked.Add(ref _garbage, dropped) > GarbageLimit
            && Interlocked.Exchange(ref _garbage, 0) > GarbageLimit
        )
        {
            GC.Collect(2, GCCollectionMode.Forced, blocking: false);
        }
    }

    /// <summary>The load runs on the thread pool while any caller waits for it. A failure is not stored.</summary>
    public Task<T> GetOrLoadAsync<T>(
        object key,
        Func<CancellationToken, ValueTask<T>> load,
        Func<T, long> bytes,
        CancellationToken cancellation
    )
        where T : class =>
        _loads.RunAsync(
            key,
            async token =>
            {
                if (Find<T>(key) is { } stored)
                    return stored;
                CountMiss();
                var value = await load(token);
                Set(key, value, bytes(value));
                return value;
            },
            cancellation
        );

    public void Dispose() => _entries.Dispose();
}
