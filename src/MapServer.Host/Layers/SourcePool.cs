using System.Collections.Concurrent;
using MapServer.Sources;

namespace MapServer.Host.Layers;

/// <summary>
/// The sources of one site. Layers with equal settings share one, and so does the next site while its files are
/// unchanged. Thread-safe.
/// </summary>
/// <param name="projectionsJson">The configured coordinate systems. If they change, sources are opened anew.</param>
internal sealed class SourcePool(SourceContext context, string projectionsJson, SourcePool? previous) : IDisposable
{
    private const int MaxWarnings = 100;

    private readonly ConcurrentDictionary<string, Lazy<Task<PooledSource>>> _sources = new();
    private SourcePool? _previous = previous;

    public SourceContext Context => context;

    /// <summary>Gives the source with these options. It is the pool's to dispose.</summary>
    /// <param name="stamp">A text that changes when the source's files do.</param>
    /// <exception cref="SourceException">The source cannot be opened.</exception>
    public Task<PooledSource> OpenAsync(SourceOptions options, string stamp)
    {
        string? path = SourceStamp.PathOf(options, context.BaseDirectory);

        // A source is shared only while its settings, its files and the configured projections are all the same.
        string key = $"{options.Json}{path}{stamp}{projectionsJson}";

        var opening = _sources.GetOrAdd(key, _ => new Lazy<Task<PooledSource>>(() => ReuseOrOpenAsync(key, options)));
        return opening.Value;
    }

    /// <summary>Lets go of the previous site's pool. Call it once every source is open.</summary>
    public void ForgetPrevious() => _previous = null;

    public void Dispose()
    {
        foreach (var opening in _sources.Values)
        {
            if (opening.Value.IsCompletedSuccessfully)
                opening.Value.Result.Dispose();
        }
    }

    private async Task<PooledSource> ReuseOrOpenAsync(string key, SourceOptions options)
    {
        // What a database holds is read anew, since nothing tells whether it has changed.
        bool isReusable = options.Type != SourceType.Postgis;
        if (isReusable && _previous?.TryRetain(key) is { } reused)
            return reused;

        var warnings = new ConcurrentQueue<string>();
        var source = await DataSources.OpenAsync(options, context with { Warn = CollectInto(warnings) });
        return new PooledSource(source, warnings);
    }

    private static Action<string> CollectInto(ConcurrentQueue<string> warnings) =>
        warning =>
        {
            if (warnings.Count < MaxWarnings)
                warnings.Enqueue(warning);
        };

    /// <summary>Gives another pool a share in a source, if this pool has it open.</summary>
    private PooledSource? TryRetain(string key)
    {
        if (!_sources.TryGetValue(key, out var opening) || !opening.Value.IsCompletedSuccessfully)
            return null;

        var source = opening.Value.Result;
        return source.TryRetain() ? source : null;
    }
}
