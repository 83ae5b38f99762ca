using System.Collections.Concurrent;
using MapServer.Host.Caching;
using MapServer.Host.Configuration;
using MapServer.Host.Layers;
using MapServer.Host.Observing;
using MapServer.Host.Requests;
using MapServer.Rendering.Caching;

namespace MapServer.Host.Sites;

/// <summary>What outlives a reload: the caches, the paint workers and the count of work in flight.</summary>
internal sealed class Engine : RefCounted
{
    private const long BytesPerMegabyte = 1 << 20;
    private const int NameIdLength = 12;

    /// <summary>
    /// With less memory than this, the default sizes of the caches shrink in proportion. The defaults add up to 896 MB,
    /// so they never take more than 44% of the memory that the process may use.
    /// </summary>
    private const long AmpleMemoryMegabytes = 2048;

    /// <summary>The hits and misses that each cache had when counting was last restarted.</summary>
    private readonly Dictionary<ByteCache, (long Hits, long Misses)> _uncountedLookups = [];

    public Engine(CacheConfiguration cache, TimeProvider clock)
    {
        long sourceTileBytes = CacheBytes(cache.SourceTiles, defaultMegabytes: 512);
        long warpedImageBytes = CacheBytes(cache.WarpedImages, defaultMegabytes: 128);
        long responseBytes = CacheBytes(cache.Responses, defaultMegabytes: 256);

        Settings = cache;
        Clock = clock;
        Sessions = new LabelSessions(clock);
        Context = new RenderContext(sourceTileBytes, warpedImageBytes);
        Responses = new ResponseCache(responseBytes, cache, clock);
    }

    public CacheConfiguration Settings { get; }

    /// <summary>What this server calls itself in Via headers, by which it knows a request of its own.</summary>
    public string Name { get; } = "mapserver-" + Guid.NewGuid().ToString("N")[..NameIdLength];

    /// <summary>The resilience pipelines of the upstreams, kept here so that their state survives a reload.</summary>
    public ConcurrentDictionary<object, Polly.ResiliencePipeline> Pipelines { get; } = new();

    public TimeProvider Clock { get; }

    public RenderContext Context { get; }

    public ResponseCache Responses { get; }

    public Meters Meters { get; private set; } = new();

    public LabelSessions Sessions { get; }

    /// <summary>Receives the failures that no request reports.</summary>
    public Action<string>? Complain { get; set; }

    public Admission Admission { get; } = new();

    /// <summary>
    /// Takes the maps that were drawn so far out of the metrics. Call it before any request is served.
    /// </summary>
    public void RestartCounting()
    {
        Meters = new Meters();
        ByteCache[] caches = [Context.SourceTiles, Context.Images.Store, Responses.Memory];
        foreach (var cache in caches)
            _uncountedLookups[cache] = cache.Lookups;
    }

    /// <summary>The hits and misses of one of the caches since counting started.</summary>
    public (long Hits, long Misses) LookupsIn(ByteCache cache)
    {
        var all = cache.Lookups;
        var uncounted = _uncountedLookups.GetValueOrDefault(cache);
        return (all.Hits - uncounted.Hits, all.Misses - uncounted.Misses);
    }

    protected override void Close()
    {
        Responses.Dispose();
        Context.Dispose();
    }

    private static long CacheBytes(ByteSize? configured, long defaultMegabytes)
    {
        if (configured is { } size)
            return size.Bytes;

        long memoryBytes = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        long fullDefaultBytes = defaultMegabytes * BytesPerMegabyte;

        // The cache gets the same share of the actual memory as its default is of ample memory.
        long proportionalBytes = memoryBytes / AmpleMemoryMegabytes * defaultMegabytes;
        return Math.Min(fullDefaultBytes, proportionalBytes);
    }
}
