namespace MapServer.Sources.Files;

/// <summary>Reads ranges of a local or remote file, from any number of threads at once.</summary>
internal abstract class ByteSource : IDisposable
{
    public abstract long Length { get; }

    /// <summary>Reads a range. This blocks on a remote file, so use it only for headers, while opening.</summary>
    public byte[] Read(long offset, long count) =>
        ReadAsync(offset, count, CancellationToken.None).AsTask().GetAwaiter().GetResult();

    /// <exception cref="SourceException">The range is not in the file. Nothing has been allocated for it.</exception>
    public ValueTask<byte[]> ReadAsync(long offset, long count, CancellationToken cancellation)
    {
        bool isValidCount = count >= 0 && count <= Array.MaxLength;
        if (!isValidCount || offset < 0 || offset > Length - count)
            throw CutShort();
        if (count == 0)
            return ValueTask.FromResult<byte[]>([]);
        return FetchAsync(offset, (int)count, cancellation);
    }

    /// <summary>
    /// Fills a buffer with the bytes at an offset. Call <see cref="ThrowIfChanged"/> after the last of such reads, and
    /// before the bytes are used.
    /// </summary>
    public virtual void FillUnchecked(Span<byte> bytes, long offset) => Read(offset, bytes.Length).CopyTo(bytes);

    /// <summary>Throws a <see cref="SourceException"/> if the file has been written to since it was opened.</summary>
    public virtual void ThrowIfChanged() { }

    public virtual void Dispose() { }

    /// <summary>Makes the error for a file that refers to bytes beyond its end.</summary>
    public static SourceException CutShort() => new("The file is damaged or cut short: it points past its own end.");

    /// <summary>Reads a range that is known to lie in the file and not to be empty.</summary>
    protected abstract ValueTask<byte[]> FetchAsync(long offset, int count, CancellationToken cancellation);
}
