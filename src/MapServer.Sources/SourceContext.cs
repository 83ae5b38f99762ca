namespace MapServer.Sources;

/// <summary>What opening a source needs beside its own options.</summary>
public sealed record SourceContext
{
    public CrsCatalog Catalog { get; init; } = CrsCatalog.Default;

    public TimeProvider Clock { get; init; } = TimeProvider.System;

    /// <summary>The folder that relative paths start from.</summary>
    public string BaseDirectory { get; init; } = ".";

    /// <summary>Receives what users should know about data that can still be drawn.</summary>
    public Action<string> Warn { get; init; } = _ => { };

    /// <summary>Whether the file is one of the many of a mosaic.</summary>
    internal bool IsPiece { get; init; }
}
