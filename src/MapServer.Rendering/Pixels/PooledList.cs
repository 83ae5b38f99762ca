using System.Runtime.CompilerServices;

namespace MapServer.Rendering.Pixels;

/// <summary>A growable list in pooled native memory, for what a request collects by the thousand. Not thread-safe.</summary>
internal sealed unsafe class PooledList<T> : IDisposable
    where T : unmanaged
{
    private NativeBuffer? _memory;
    private T* _items;
    private int _capacity;

    public int Count { get; set; }

    /// <summary>Valid until the list grows or is disposed.</summary>
    public Span<T> Span => new(_items, Count);

    public ref T this[int index] => ref Span[index];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(in T item)
    {
        if (Count == _capacity)
            Grow(Count + 1);
        _items[Count++] = item;
    }

    public void AddRange(ReadOnlySpan<T> items) => items.CopyTo(Extend(items.Length));

    /// <summary>Adds uninitialised items and returns them.</summary>
    public Span<T> Extend(int count)
    {
        if (_capacity - Count < count)
            Grow(checked(Count + count));
        Count += count;
        return new(_items + Count - count, count);
    }

    public void Clear() => Count = 0;

    public void Dispose()
    {
        _memory?.Dispose();
        _memory = null;
        _items = null;
        Count = _capacity = 0;
    }

    private void Grow(int needed)
    {
        var larger = new NativeBuffer(Math.Max(Math.Max(needed, 2L * _capacity) * sizeof(T), 32768));
        Span.CopyTo(new(larger.Pointer, Count));
        _memory?.Dispose();
        _memory = larger;
        _items = (T*)larger.Pointer;
        _capacity = (int)Math.Min(int.MaxValue, larger.Capacity / sizeof(T));
    }
}
