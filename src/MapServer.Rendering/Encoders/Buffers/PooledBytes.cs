using System.Buffers;
using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Encoders.Buffers;

/// <summary>Bytes written into pooled native memory, valid until disposed. Not thread-safe.</summary>
internal sealed unsafe class PooledBytes : MemoryManager<byte>, IBufferWriter<byte>
{
    private const int InitialBytes = 256 * 1024;

    private NativeBuffer _memory = new(InitialBytes);

    public int Length { get; private set; }

    public ReadOnlyMemory<byte> Written => CreateMemory(Length);

    /// <summary>Makes a copy of some bytes.</summary>
    public static PooledBytes Of(ReadOnlySpan<byte> bytes)
    {
        var copy = new PooledBytes();
        copy.Write(bytes);
        return copy;
    }

    public void Advance(int count) => Length += count;

    public Memory<byte> GetMemory(int sizeHint = 0)
    {
        long needed = (long)Length + Math.Max(1, sizeHint);
        if (needed > _memory.Capacity)
        {
            var larger = new NativeBuffer(Math.Max(needed, 2 * _memory.Capacity));
            Written.Span.CopyTo(new Span<byte>(larger.Pointer, Length));
            _memory.Dispose();
            _memory = larger;
        }
        return CreateMemory(Length, (int)_memory.Capacity - Length);
    }

    Span<byte> IBufferWriter<byte>.GetSpan(int sizeHint) => GetMemory(sizeHint).Span;

    /// <summary>The whole buffer, including what has not been written yet.</summary>
    public override Span<byte> GetSpan() => new(_memory.Pointer, (int)_memory.Capacity);

    public override MemoryHandle Pin(int elementIndex = 0) => new(_memory.Pointer + elementIndex);

    public override void Unpin() { }

    public void Dispose() => Dispose(disposing: true);

    protected override void Dispose(bool disposing) => _memory.Dispose();
}
