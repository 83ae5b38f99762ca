using System.Collections.Concurrent;
using MapServer.Host.Requests;
using MapServer.Rendering.Overlays;
using Prometheus;

namespace MapServer.Host.Observing;

/// <summary>
/// The Prometheus metrics of one server. No label's value comes from a request, so the number of series is bounded.
/// Thread-safe.
/// </summary>
internal sealed class Meters
{
    private static readonly HistogramConfiguration SecondsHistogram = new()
    {
        Buckets = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30],
    };

    private readonly CollectorRegistry _registry = Metrics.NewCustomRegistry();
    private readonly MetricFactory _factory;
    private readonly ConcurrentDictionary<(string Route, int Status), RequestSeries> _requests = new();
    private readonly StageSeries _stages;
    private readonly LabelSeries _labels;

    /// <summary>The counts of tiles, indexed by <see cref="TileOrigin"/>.</summary>
    private readonly Counter.Child[] _tilesByOrigin;

    private readonly Counter _reloads;
    private readonly Counter _degradedMaps;

    public Meters()
    {
        _factory = Metrics.WithCustomRegistry(_registry);
        DotNetStats.Register(_registry);

        _stages = new StageSeries(_factory);
        _labels = new LabelSeries(_factory);

        var tiles = _factory.CreateCounter("mapserver_tiles_total", "Tiles by where they came from.", "origin");
        _tilesByOrigin = Array.ConvertAll(Enum.GetNames<TileOrigin>(), name =>
            tiles.WithLabels(name.ToLowerInvariant())
        );

        _reloads = _factory.CreateCounter("mapserver_reloads_total", "Reloads that were applied or refused.", "result");
        _degradedMaps = _factory.CreateCounter(
            "mapserver_degraded_maps_total",
            "Replies that were stale or incomplete.",
            "kind"
        );
    }

    public void RecordRequest(string route, int status, TimeSpan time)
    {
        var series = _requests.GetOrAdd(
            (route, status),
            static (key, factory) => new RequestSeries(factory, key.Route, key.Status),
            _factory
        );
        series.Record(time);
    }

    public void RecordMap(StageTimes stages, LabelCounts labels)
    {
        _stages.Record(stages);
        if (labels.Offered > 0)
            _labels.Record(labels);
    }

    public void RecordTile(TileOrigin origin) => _tilesByOrigin[(int)origin].Inc();

    public void RecordDegraded(string kind) => _degradedMaps.WithLabels(kind).Inc();

    public void RecordReload(bool applied) => _reloads.WithLabels(applied ? "applied" : "refused").Inc();

    /// <summary>Writes what has been recorded, and then the present state, in Prometheus's format.</summary>
    public async Task<byte[]> CollectAsync(CollectorRegistry presentState)
    {
        using var text = new MemoryStream();
        await _registry.CollectAndExportAsTextAsync(text);
        await presentState.CollectAndExportAsTextAsync(text);
        return text.ToArray();
    }

    /// <summary>The count and the times of the requests with one route and status.</summary>
    private sealed class RequestSeries
    {
        private readonly Counter.Child _count;
        private readonly Histogram.Child _seconds;

        public RequestSeries(MetricFactory factory, string route, int status)
        {
            _count = factory
                .CreateCounter("mapserver_requests_total", "Requests by route and status.", "route", "status")
                .WithLabels(route, $"{status}");
            _seconds = factory
                .CreateHistogram(
                    "mapserver_request_seconds",
                    "Time from a request to the end of its reply.",
                    ["route"],
                    SecondsHistogram
                )
                .WithLabels(route);
        }

        public void Record(TimeSpan time)
        {
            _count.Inc();
            _seconds.Observe(time.TotalSeconds);
        }
    }

    /// <summary>The times of drawn maps, with one series for each stage.</summary>
    private sealed class StageSeries
    {
        private readonly Histogram.Child _load;
        private readonly Histogram.Child _queue;
        private readonly Histogram.Child _paint;
        private readonly Histogram.Child _encode;

        public StageSeries(MetricFactory factory)
        {
            var seconds = factory.CreateHistogram(
                "mapserver_stage_seconds",
                "Time that drawn maps spent in each stage.",
                ["stage"],
                SecondsHistogram
            );
            _load = seconds.WithLabels("load");
            _queue = seconds.WithLabels("queue");
            _paint = seconds.WithLabels("paint");
            _encode = seconds.WithLabels("encode");
        }

        public void Record(StageTimes stages)
        {
            _load.Observe(stages.Load.TotalSeconds);
            _queue.Observe(stages.Queue.TotalSeconds);
            _paint.Observe(stages.Paint.TotalSeconds);
            _encode.Observe(stages.Encode.TotalSeconds);
        }
    }

    /// <summary>The counts of map labels, with one series for each outcome.</summary>
    private sealed class LabelSeries
    {
        private readonly Counter.Child _offered;
        private readonly Counter.Child _tried;
        private readonly Counter.Child _placed;
        private readonly Counter.Child _failed;
        private readonly Counter.Child _failedByConflict;

        public LabelSeries(MetricFactory factory)
        {
            var labels = factory.CreateCounter("mapserver_labels_total", "Labels by what became of them.", "outcome");
            _offered = labels.WithLabels("offered");
            _tried = labels.WithLabels("tried");
            _placed = labels.WithLabels("placed");
            _failed = labels.WithLabels("failed");
            _failedByConflict = labels.WithLabels("failed_by_conflict");
        }

        public void Record(LabelCounts counts)
        {
            _offered.Inc(counts.Offered);
            _tried.Inc(counts.Tried);
            _placed.Inc(counts.Placed);
            _failed.Inc(counts.Failed);
            _failedByConflict.Inc(counts.FailedByConflict);
        }
    }
}
