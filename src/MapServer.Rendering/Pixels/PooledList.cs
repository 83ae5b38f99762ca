using System.Runtime.CompilerServices;

namespace MapServer.Rendering.Pixels;

/// <summary>
/// A growable list in pooled native memory, for what a request collects by the thousand. Not thread-safe.
/// </summary>
internal sealed unsafe class PooledList<T> : IDisposable
    where T : unmanaged
{
    private const int MinBytes = 32 * 1024;

    private NativeBuffer? _memory;
    private T* _items;
    private int _capacity;

    public int Count { get; set; }

    /// <summary>The items. The span is valid until the list grows or is disposed.</summary>
    public Span<T> Span => new(_items, Count);

    public ref T this[int index] => ref Span[index];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(in T item)
    {
        if (Count == _capacity)
            Grow(Count + 1);

        int index = Count;
        Count = index + 1;
        _items[index] = item;
    }

    public void AddRange(ReadOnlySpan<T> items) => items.CopyTo(Extend(items.Length));

    /// <summary>Adds uninitialised items and returns them.</summary>
    public Span<T> Extend(int count)
    {
        if (_capacity - Count < count)
            Grow(checked(Count + count));

        var added = _items + Count;
        Count += count;
        return new Span<T>(added, count);
    }

    public void Clear() => Count = 0;

    public void Dispose()
    {
        _memory?.Dispose();
        _memory = null;
        _items = null;
        _capacity = 0;
        Count = 0;
    }

    private void Grow(int needed)
    {
        long wantedItems = Math.Max(needed, 2L * _capacity);
        var larger = new NativeBuffer(Math.Max(wantedItems * sizeof(T), MinBytes));
        Span.CopyTo(new Span<T>(larger.Pointer, Count));

        _memory?.Dispose();
        _memory = larger;
        _items = (T*)larger.Pointer;
        _capacity = (int)Math.Min(int.MaxValue, larger.Capacity / sizeof(T));
    }
}
