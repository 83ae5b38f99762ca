using System.Collections.Concurrent;

namespace MapServer.Rendering.Caching;

/// <summary>
/// A small cache for values that are quick to make again. When it is full, it forgets them all at once. Thread-safe.
/// </summary>
/// <param name="capacity">The size in bytes at which it is emptied.</param>
/// <param name="bytes">Gives the size of a value.</param>
internal sealed class Memo<TKey, TValue>(long capacity, Func<TKey, TValue> make, Func<TValue, long> bytes)
    where TKey : notnull
{
    private const int EntryOverheadBytes = 160;
    private readonly ConcurrentDictionary<TKey, TValue> _entries = new();
    private long _bytes;

    public TValue this[TKey key]
    {
        get
        {
            if (_entries.TryGetValue(key, out var value))
                return value;

            value = make(key);
            long totalBytes = Interlocked.Add(ref _bytes, bytes(value) + EntryOverheadBytes);
            if (totalBytes > capacity)
            {
                _entries.Clear();
                Interlocked.Exchange(ref _bytes, 0);
            }
            _entries[key] = value;
            return value;
        }
    }
}
