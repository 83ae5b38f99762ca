namespace MapServer.Host.Layers;

/// <summary>An open source, which is closed when the last <see cref="SourcePool"/> that holds it is disposed.</summary>
internal sealed class PooledSource(DataSource source, IEnumerable<string> warnings) : RefCounted
{
    public DataSource Source => source;

    /// <summary>What users should know about the source. More may be added while it is in use.</summary>
    public IEnumerable<string> Warnings => warnings;

    protected override void Close() => source.Dispose();
}
