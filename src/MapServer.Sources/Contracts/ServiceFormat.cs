namespace MapServer.Sources.Contracts;

/// <summary>A kind of database or web service, which is chosen by the <c>type</c> setting.</summary>
internal abstract class ServiceFormat : SourceFormat
{
    public abstract SourceType Type { get; }

    /// <summary>Opens a source whose settings have been checked.</summary>
    public abstract Task<DataSource> OpenAsync(SourceOptions options, SourceContext context);
}
