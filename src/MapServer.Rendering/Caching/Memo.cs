using System.Collections.Concurrent;

namespace MapServer.Rendering.Caching;

/// <summary>Remembers what is quick to make again, and forgets it all at once when it is full. Thread-safe.</summary>
internal sealed class Memo<TKey, TValue>(long capacity, Func<TKey, TValue> make, Func<TValue, long> bytes)
    where TKey : notnull
{
    private const int EntryOverhead = 160;
    private readonly ConcurrentDictionary<TKey, TValue> _entries = new();
    private long _bytes;

    public TValue this[TKey key]
    {
        get
        {
            if (_entries.TryGetValue(key, out var value))
                return value;
            value = make(key);
            if (Interlocked.Add(ref _bytes, bytes(value) + EntryOverhead) > capacity)
            {
                _entries.Clear();
                Interlocked.Exchange(ref _bytes, 0);
            }
            return _entries[key] = value;
        }
    }
}
