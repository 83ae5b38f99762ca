using System.Collections.Concurrent;
using MapServer.Rendering.Caching;
using MapServer.Sources.Contracts;

namespace MapServer.Sources;

/// <summary>What opening a source needs beside its own options.</summary>
public sealed record SourceContext
{
    private const int SharedCacheBytes = 128 << 20;
    private static readonly Lazy<ByteCache> SharedCache = new(() => new ByteCache(SharedCacheBytes));

    public CrsCatalog Catalog { get; init; } = CrsCatalog.Default;

    public TimeProvider Clock { get; init; } = TimeProvider.System;

    /// <summary>The folder that relative paths start from.</summary>
    public string BaseDirectory { get; init; } = ".";

    /// <summary>Receives warnings about data that has faults but can still be drawn.</summary>
    public Action<string> Warn { get; init; } = _ => { };

    /// <summary>Receives failures to renew the data, which users do not see while an old copy is served.</summary>
    internal Action<string> WarnWhileServing { get; init; } = _ => { };

    /// <summary>Where images from other servers, and whole columns of tables, are kept.</summary>
    internal ByteCache Cache
    {
        get => field ?? SharedCache.Value;
        init;
    }

    /// <summary>What this server calls itself in Via headers.</summary>
    internal string ServerName { get; init; } = "mapserver";

    /// <summary>
    /// The circuit breakers and concurrency limits of upstreams, shared by all sources of one server.
    /// </summary>
    internal ConcurrentDictionary<object, Polly.ResiliencePipeline> Pipelines { get; init; } = new();

    /// <summary>Whether the file that is being opened is a piece of a mosaic.</summary>
    internal bool IsMosaicPiece { get; init; }

    /// <summary>The folders of the mosaic that is being opened, if there is one.</summary>
    internal FolderListings? Listings { get; init; }

    /// <summary>Passes on the warning that the CRS of a newly opened source carries, if it has one.</summary>
    internal void WarnAboutCrs(DataSource source)
    {
        if (source.Crs.Warning is { } warning)
            Warn(warning);
    }

    /// <summary>Returns a copy of this context that discards warnings.</summary>
    internal SourceContext WithoutWarnings() => this with { Warn = _ => { } };
}
