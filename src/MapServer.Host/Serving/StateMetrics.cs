using MapServer.Host.Layers;
using MapServer.Host.Sites;
using MapServer.Rendering.Caching;
using MapServer.Rendering.Features;
using MapServer.Sources.Live;
using MapServer.Sources.Upstreams;
using Prometheus;

namespace MapServer.Host.Serving;

/// <summary>
/// The metrics that are read from the present state of a site. They are made anew for each reading, so that a layer
/// that is gone leaves no series behind.
/// </summary>
internal sealed class StateMetrics
{
    private readonly Site _site;
    private readonly MetricFactory _factory;

    private StateMetrics(Site site, CollectorRegistry registry)
    {
        _site = site;
        _factory = Metrics.WithCustomRegistry(registry);
    }

    public static CollectorRegistry Read(Site site)
    {
        var registry = Metrics.NewCustomRegistry();
        var metrics = new StateMetrics(site, registry);
        var engine = site.Engine;

        metrics.AddTotals();
        metrics.AddCache("source_tiles", engine.Context.SourceTiles);
        metrics.AddCache("warped_images", engine.Context.Images.Store);
        metrics.AddCache("responses", engine.Responses.Memory);
        metrics.AddUpstreams();
        metrics.AddSkippedFeatures();
        return registry;
    }

    private static UpstreamClient? ClientOf(Layer layer) =>
        layer.Source switch
        {
            UpstreamSource upstream => upstream.Client,
            LiveUrl feed => feed.Client,
            _ => null,
        };

    private void AddTotals()
    {
        var engine = _site.Engine;
        var scheduler = engine.Context.Scheduler;

        _factory.CreateGauge("mapserver_layers", "Named layers.").Set(_site.Layers.Count);
        _factory.CreateGauge("mapserver_queue_length", "Maps that wait for a paint worker.").Set(scheduler.Waiting);
        _factory
            .CreateGauge("mapserver_pixels_in_flight", "Pixels of the maps that have been admitted.")
            .Set(engine.Admission.Pixels);
        _factory
            .CreateGauge("mapserver_label_sessions", "Label sessions that are remembered.")
            .Set(engine.Sessions.Count);
        _factory
            .CreateCounter("mapserver_shared_parts_total", "Strips and blocks that an idle worker took over.")
            .Inc(scheduler.SharedParts);
        _factory
            .CreateCounter("mapserver_allocated_bytes_total", "What the process has allocated on the managed heap.")
            .Inc(GC.GetTotalAllocatedBytes(precise: true));

        if (engine.Responses.Redis is { } redis)
            _factory.CreateGauge("mapserver_redis_up", "Whether Redis answers.").Set(redis.IsUp ? 1 : 0);
    }

    private void AddCache(string name, ByteCache cache)
    {
        var bytes = _factory.CreateGauge("mapserver_cache_bytes", "What each cache holds.", "cache");
        var capacity = _factory.CreateGauge("mapserver_cache_capacity_bytes", "What each cache may hold.", "cache");
        var hits = _factory.CreateCounter("mapserver_cache_hits_total", "Entries that were found.", "cache");
        var misses = _factory.CreateCounter("mapserver_cache_misses_total", "Entries that had to be made.", "cache");

        var (hitCount, missCount) = _site.Engine.LookupsIn(cache);
        bytes.WithLabels(name).Set(cache.Bytes);
        capacity.WithLabels(name).Set(cache.Capacity);
        hits.WithLabels(name).Inc(hitCount);
        misses.WithLabels(name).Inc(missCount);
    }

    /// <summary>Adds the fetches of each upstream client, under the name of the first layer that uses it.</summary>
    private void AddUpstreams()
    {
        foreach (var layer in _site.Root.Leaves.DistinctBy(ClientOf))
        {
            if (ClientOf(layer) is not { } client)
                continue;

            var underWay = _factory.CreateGauge(
                "mapserver_upstream_pending",
                "Fetches under way, by the first layer of each source.",
                "layer"
            );
            var ended = _factory.CreateCounter(
                "mapserver_upstream_fetches_total",
                "Fetches that have ended.",
                "layer",
                "result"
            );

            string name = PublicNameOf(layer);
            var (pending, fetched, failed) = client.Counts;
            underWay.WithLabels(name).Inc(pending);
            ended.WithLabels(name, "fetched").Inc(fetched);
            ended.WithLabels(name, "failed").Inc(failed);
        }
    }

    private void AddSkippedFeatures()
    {
        foreach (var layer in _site.Root.Leaves)
        {
            if (layer.Source is not FeatureSource features || features.SkippedFeatures == 0)
                continue;

            _factory
                .CreateCounter("mapserver_skipped_features_total", "Broken features that were left out.", "layer")
                .WithLabels(PublicNameOf(layer))
                .Inc(features.SkippedFeatures);
        }
    }

    /// <summary>Anyone can read the metrics, so layers that need an API key are not named in them.</summary>
    private string PublicNameOf(Layer layer)
    {
        bool isPublic = _site.SeenWith(keyName: null).Layers.ContainsKey(layer.Name!);
        return isPublic ? layer.Name! : "(restricted)";
    }
}
