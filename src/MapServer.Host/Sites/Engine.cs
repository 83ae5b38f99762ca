using System.Collections.Concurrent;
using MapServer.Host.Caching;
using MapServer.Host.Configuration;
using MapServer.Host.Maps;
using MapServer.Host.Observing;

namespace MapServer.Host.Sites;

/// <summary>What outlives a reload: the caches, the paint workers and the count of work in flight.</summary>
internal sealed class Engine : Counted
{
    public Engine(CacheConfiguration cache, TimeProvider clock)
    {
        // Without a setting, the caches together take at most 44% of the memory that the process may use.
        long memory = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        long Size(ByteSize? given, long megabytes) =>
            given?.Bytes ?? Math.Min(megabytes << 20, memory / 2048 * megabytes);
        (Settings, Clock, Sessions) = (cache, clock, new(clock));
        Context = new(Size(cache.SourceTiles, 512), Size(cache.WarpedImages, 128));
        Responses = new(Size(cache.Responses, 256), cache, clock);
    }

    public CacheConfiguration Settings { get; }

    /// <summary>What this server calls itself in Via headers, by which it knows a request of its own.</summary>
    public string Name { get; } = $"mapserver-{Guid.NewGuid():N}"[..22];

    public ConcurrentDictionary<object, Polly.ResiliencePipeline> Pipelines { get; } = new();

    public TimeProvider Clock { get; }

    public RenderContext Context { get; }

    public ResponseCache Responses { get; }

    public Meters Meters { get; } = new();

    public LabelSessions Sessions { get; }

    /// <summary>Receives the failures that no request reports.</summary>
    public Action<string>? Complain { get; set; }

    public Admission Admission { get; } = new();

    protected override void Close()
    {
        Responses.Dispose();
        Context.Dispose();
    }
}
