namespace MapServer.Sources.Files;

/// <summary>Reads a file that is held in memory, because it was unpacked or downloaded.</summary>
internal sealed class MemoryBytes(byte[] bytes) : ByteSource
{
    public override long Length => bytes.Length;

    protected override ValueTask<byte[]> FetchAsync(long offset, int count, CancellationToken cancellation) =>
        new(bytes.AsSpan((int)offset, count).ToArray());
}
