using System.Collections.Concurrent;
using MapServer.Rendering.Caching;

namespace MapServer.Sources;

/// <summary>What opening a source needs beside its own options.</summary>
public sealed record SourceContext
{
    private static readonly Lazy<ByteCache> SharedCache = new(() => new(128 << 20));

    public CrsCatalog Catalog { get; init; } = CrsCatalog.Default;

    public TimeProvider Clock { get; init; } = TimeProvider.System;

    /// <summary>The folder that relative paths start from.</summary>
    public string BaseDirectory { get; init; } = ".";

    /// <summary>Receives what users should know about data that can still be drawn.</summary>
    public Action<string> Warn { get; init; } = _ => { };

    /// <summary>Receives what goes wrong later, while an old copy hides it.</summary>
    internal Action<string> Complain { get; init; } = _ => { };

    /// <summary>Where images from other servers are kept.</summary>
    internal ByteCache Cache
    {
        get => field ?? SharedCache.Value;
        init;
    }

    /// <summary>What this server calls itself in Via headers.</summary>
    internal string ServerName { get; init; } = "mapserver";

    /// <summary>The breakers and limits of upstreams, which all sources of one server share.</summary>
    internal ConcurrentDictionary<object, Polly.ResiliencePipeline> Pipelines { get; init; } = new();

    /// <summary>Whether the file is one of the many of a mosaic.</summary>
    internal bool IsPiece { get; init; }
}
