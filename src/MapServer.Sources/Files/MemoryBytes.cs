namespace MapServer.Sources.Files;

/// <summary>Reads a file that is held in memory, because it was unpacked or downloaded.</summary>
internal sealed class MemoryBytes(byte[] content) : ByteSource
{
    public override long Length => content.Length;

    public override void FillUnchecked(Span<byte> bytes, long offset)
    {
        if (offset < 0 || offset > Length - bytes.Length)
            throw CutShort();
        content.AsSpan((int)offset, bytes.Length).CopyTo(bytes);
    }

    protected override ValueTask<byte[]> FetchAsync(long offset, int count, CancellationToken cancellation) =>
        new(content.AsSpan((int)offset, count).ToArray());
}
