namespace MapServer.Sources.Files;

/// <summary>Reads ranges of a local or remote file, from any number of threads at once.</summary>
internal abstract class ByteSource : IDisposable
{
    public abstract long Length { get; }

    /// <summary>Blocks on a remote file, so it is for headers while a source is opened.</summary>
    public byte[] Read(long offset, long count) => ReadAsync(offset, count, default).AsTask().GetAwaiter().GetResult();

    /// <exception cref="SourceException">The range is not in the file. Nothing has been allocated for it.</exception>
    public ValueTask<byte[]> ReadAsync(long offset, long count, CancellationToken cancellation) =>
        offset < 0 || count < 0 || count > Array.MaxLength || offset > Length - count ? throw CutShort()
        : count == 0 ? new([])
        : FetchAsync(offset, (int)count, cancellation);

    public virtual void Dispose() { }

    public static SourceException CutShort() => new("The file is damaged or cut short: it points past its own end.");

    protected abstract ValueTask<byte[]> FetchAsync(long offset, int count, CancellationToken cancellation);
}
