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

    /// <summary>
    /// If a view was past a stated limit, says which and what to do about it. Unlike the message, it holds no path or
    /// address, and so is safe to show to a client.
    /// </summary>
    internal string? LimitAdvice { get; init; } = (cause as SourceException)?.LimitAdvice;

    /// <summary>Makes the error for a limit that fails one layer, which may then be skipped or served stale.</summary>
    internal static SourceException PastLimit(string advice) => new(advice) { LimitAdvice = advice };
}
