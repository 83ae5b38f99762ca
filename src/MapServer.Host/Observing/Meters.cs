using System.Collections.Concurrent;
using MapServer.Host.Caching;
using MapServer.Host.Layers;
using MapServer.Host.Maps;
using MapServer.Host.Sites;
using MapServer.Rendering.Caching;
using MapServer.Rendering.Features;
using MapServer.Sources.Live;
using MapServer.Sources.Upstreams;
using Prometheus;

namespace MapServer.Host.Observing;

/// <summary>The Prometheus metrics of one server. No label's value comes from a request, so their number is bounded. Thread-safe.</summary>
internal sealed class Meters
{
    private static readonly HistogramConfiguration Seconds = new()
    {
        Buckets = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30],
    };
    private readonly CollectorRegistry _registry = Metrics.NewCustomRegistry();
    private readonly MetricFactory _factory;
    private readonly ConcurrentDictionary<
        (string Route, int Status),
        (Counter.Child Count, Histogram.Child Time)
    > _requests = new();
    private readonly Histogram.Child[] _stages;
    private readonly Counter.Child[] _labels,
        _tiles;
    private readonly Counter _reloads,
        _caveats;

    public Meters()
    {
        _factory = Metrics.WithCustomRegistry(_registry);
        DotNetStats.Register(_registry);
        var stages = _factory.CreateHistogram(
            "mapserver_stage_seconds",
            "Time that drawn maps spent in each stage.",
            ["stage"],
            Seconds
        );
        var labels = _factory.CreateCounter("mapserver_labels_total", "Labels by what became of them.", "outcome");
        var tiles = _factory.CreateCounter("mapserver_tiles_total", "Tiles by where they came from.", "origin");
        _stages = [.. MapRenderer.StageNames.Select(name => stages.WithLabels(name))];
        _labels =
        [
            .. ((string[])["offered", "tried", "placed", "failed", "failed_by_conflict"]).Select(name =>
                labels.WithLabels(name)
            ),
        ];
        _tiles = [.. Enum.GetNames<TileOrigin>().Select(name => tiles.WithLabels(name.ToLowerInvariant()))];
        _reloads = _factory.CreateCounter("mapserver_reloads_total", "Reloads that were applied or refused.", "result");
        _caveats = _factory.CreateCounter(
            "mapserver_degraded_maps_total",
            "Replies that were stale or incomplete.",
            "kind"
        );
    }

    public void Request(string route, int status, TimeSpan time)
    {
        var (count, seconds) = _requests.GetOrAdd(
            (route, status),
            static (key, factory) =>
                (
                    factory
                        .CreateCounter("mapserver_requests_total", "Requests by route and status.", "route", "status")
                        .WithLabels(key.Route, $"{key.Status}"),
                    factory
                        .CreateHistogram(
                            "mapserver_request_seconds",
                            "Time from a request to the end of its reply.",
                            ["route"],
                            Seconds
                        )
                        .WithLabels(key.Route)
                ),
            _factory
        );
        count.Inc();
        seconds.Observe(time.TotalSeconds);
    }

    public void Drew(TimeSpan[] stages, Rendering.Labels.LabelCounts labels)
    {
        for (int i = 0; i < stages.Length; i++)
            _stages[i].Observe(stages[i].TotalSeconds);
        ReadOnlySpan<int> counts =
        [
            labels.Offered,
            labels.Tried,
            labels.Placed,
            labels.Failed,
            labels.FailedByConflict,
        ];
        for (int i = 0; i < counts.Length && labels.Offered > 0; i++)
            _labels[i].Inc(counts[i]);
    }

    public void Tile(TileOrigin origin) => _tiles[(int)origin].Inc();

    public void Degraded(string kind) => _caveats.WithLabels(kind).Inc();

    public void Reload(bool applied) => _reloads.WithLabels(applied ? "applied" : "refused").Inc();

    public async Task<byte[]> CollectAsync(Site site)
    {
        using var text = new MemoryStream();
        await _registry.CollectAndExportAsTextAsync(text);
        await StateOf(site).CollectAndExportAsTextAsync(text);
        return text.ToArray();
    }

    /// <summary>Made anew for each reading, so that a layer that is gone leaves no series behind. Layers that need a key are not named.</summary>
    private static CollectorRegistry StateOf(Site site)
    {
        var (registry, engine, open) = (Metrics.NewCustomRegistry(), site.Engine, site.SeenWith(null).Layers);
        var factory = Metrics.WithCustomRegistry(registry);
        factory.CreateGauge("mapserver_layers", "Named layers.").Set(site.Layers.Count);
        factory
            .CreateGauge("mapserver_queue_length", "Maps that wait for a paint worker.")
            .Set(engine.Context.Scheduler.Waiting);
        factory
            .CreateGauge("mapserver_pixels_in_flight", "Pixels of the maps that have been admitted.")
            .Set(engine.Admission.Pixels);
        factory
            .CreateGauge("mapserver_label_sessions", "Label sessions that are remembered.")
            .Set(engine.Sessions.Count);
        factory
            .CreateCounter("mapserver_shared_parts_total", "Strips and blocks that an idle worker took over.")
            .Inc(engine.Context.Scheduler.SharedParts);
        factory
            .CreateCounter("mapserver_allocated_bytes_total", "What the process has allocated on the managed heap.")
            .Inc(GC.GetTotalAllocatedBytes(precise: true));
        if (engine.Responses.Redis is { } redis)
            factory.CreateGauge("mapserver_redis_up", "Whether Redis answers.").Set(redis.IsUp ? 1 : 0);

        foreach (
            var (name, cache) in ((string, ByteCache)[])
                [
                    ("source_tiles", engine.Context.SourceTiles),
                    ("warped_images", engine.Context.Images.Store),
                    ("responses", engine.Responses.Memory),
                ]
        )
        {
            var (hits, misses) = cache.Lookups;
            factory
                .CreateGauge("mapserver_cache_bytes", "What each cache holds.", "cache")
                .WithLabels(name)
                .Set(cache.Bytes);
            factory
                .CreateGauge("mapserver_cache_capacity_bytes", "What each cache may hold.", "cache")
                .WithLabels(name)
                .Set(cache.Capacity);
            factory
                .CreateCounter("mapserver_cache_hits_total", "Entries that were found.", "cache")
                .WithLabels(name)
                .Inc(hits);
            factory
                .CreateCounter("mapserver_cache_misses_total", "Entries that had to be made.", "cache")
                .WithLabels(name)
                .Inc(misses);
        }

        static UpstreamClient? ClientOf(Layer layer) =>
            (layer.Source as UpstreamSource)?.Client ?? (layer.Source as LiveUrl)?.Client;
        string NameOf(Layer layer) => open.ContainsKey(layer.Name!) ? layer.Name! : "(restricted)";
        foreach (var layer in site.Root.Leaves.Where(leaf => ClientOf(leaf) != null).DistinctBy(ClientOf))
        {
            var (pending, fetched, failed) = ClientOf(layer)!.Counts;
            factory
                .CreateGauge(
                    "mapserver_upstream_pending",
                    "Fetches under way, by the first layer of each source.",
                    "layer"
                )
                .WithLabels(NameOf(layer))
                .Inc(pending);
            var fetches = factory.CreateCounter(
                "mapserver_upstream_fetches_total",
                "Fetches that have ended.",
                "layer",
                "result"
            );
            fetches.WithLabels(NameOf(layer), "fetched").Inc(fetched);
            fetches.WithLabels(NameOf(layer), "failed").Inc(failed);
        }
        foreach (var layer in site.Root.Leaves.Where(leaf => leaf.Source is FeatureSource { SkippedFeatures: > 0 }))
        {
            factory
                .CreateCounter("mapserver_skipped_features_total", "Broken features that were left out.", "layer")
                .WithLabels(NameOf(layer))
                .Inc(((FeatureSource)layer.Source!).SkippedFeatures);
        }
        return registry;
    }
}
