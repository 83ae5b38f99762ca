namespace MapServer.Rendering;

/// <summary>Data cannot be opened or read. The message names the cause and, where there is one, the fix.</summary>
public sealed class SourceException(string message, Exception? cause = null) : Exception(message, cause)
{
    /// <summary>Whether another server failed, and not this one.</summary>
    public bool IsUpstream { get; init; } = cause is SourceException { IsUpstream: true };

    /// <summary>Whether another server took too long.</summary>
    public bool IsTimeout { get; init; } = cause is SourceException { IsTimeout: true };

    /// <summary>Whether the data was replaced while it was read.</summary>
    internal bool DataChanged { get; init; } = cause is SourceException { DataChanged: true };
}
