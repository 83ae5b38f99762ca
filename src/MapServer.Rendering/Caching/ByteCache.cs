using System.Collections.Concurrent;
using MapServer.Rendering.Loading;

namespace MapServer.Rendering.Caching;

/// <summary>
/// A cache with a size in bytes. It drops entries that were not used lately, and loads a missing one once for all who
/// wait. Values are immutable and garbage-collected, so whoever holds one can use it after it is evicted. Thread-safe.
/// </summary>
internal sealed class ByteCache(long capacity) : IDisposable
{
    /// <summary>What an entry costs beside its value: key, entry, and nodes of the dictionary and the queue.</summary>
    private const int EntryOverheadBytes = 320;

    /// <summary>A garbage collection is started each time that all caches together have dropped 48 MB.</summary>
    private const long GarbageLimitBytes = 48 << 20;

    private static long _garbageBytes;

    private readonly ConcurrentDictionary<object, Entry> _entries = new();

    /// <summary>The entries in the order in which they come up for eviction.</summary>
    private readonly LinkedList<Entry> _queue = [];
    private readonly SharedLoads _loads = new();
    private readonly Lock _storing = new();
    private long _bytes;
    private long _hits;
    private long _misses;

    public long Capacity => capacity;

    /// <summary>The hits and misses so far. An entry is one miss, however many wait while it is loaded.</summary>
    public (long Hits, long Misses) Lookups => (Interlocked.Read(ref _hits), Interlocked.Read(ref _misses));

    public long Bytes => Volatile.Read(ref _bytes);

    /// <summary>Gives the stored value and counts a hit, or gives null. The caller counts a miss.</summary>
    /// <param name="report">If given, a hit is counted there too.</param>
    public T? Find<T>(object key, LayerReport? report = null)
        where T : class
    {
        if (!_entries.TryGetValue(key, out var entry))
            return null;

        entry.WasUsed = true;
        Interlocked.Increment(ref _hits);
        report?.CountHit();
        return (T)entry.Value;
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
            if (_entries.TryGetValue(key, out var replaced))
                Dequeue(replaced);
            evictedBytes = MakeRoomFor(size);

            var entry = new Entry(key, value, size);
            entry.Place = _queue.AddLast(entry);
            _bytes += size;
            _entries[key] = entry;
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

    public void Dispose()
    {
        lock (_storing)
        {
            _entries.Clear();
            _queue.Clear();
            _bytes = 0;
        }
    }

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

    /// <summary>
    /// Evicts entries from the head of the queue. One that was used since it joined the queue goes to the back instead.
    /// This comes close to evicting the least recently used, and a lookup needs no lock.
    /// </summary>
    /// <returns>The bytes that were evicted.</returns>
    private long MakeRoomFor(long size)
    {
        long before = _bytes;

        // Other threads keep using entries, so without a limit the search might never end.
        int reprievesLeft = _queue.Count;
        while (_bytes + size > capacity)
        {
            var head = _queue.First!;
            var entry = head.Value;
            if (entry.WasUsed && reprievesLeft > 0)
            {
                reprievesLeft--;
                entry.WasUsed = false;
                _queue.Remove(head);
                _queue.AddLast(head);
            }
            else
            {
                Dequeue(entry);
                _entries.TryRemove(entry.Key, out _);
            }
        }
        return before - _bytes;
    }

    private void Dequeue(Entry entry)
    {
        _queue.Remove(entry.Place!);
        _bytes -= entry.Size;
    }

    private sealed class Entry(object key, object value, long size)
    {
        public object Key => key;

        public object Value => value;

        public long Size => size;

        public LinkedListNode<Entry>? Place { get; set; }

        /// <summary>Whether the entry was found since it last went to the back of the queue.</summary>
        public bool WasUsed { get; set; }
    }
}
