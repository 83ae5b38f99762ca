using System.Collections.Concurrent;
using MapServer.Sources;

namespace MapServer.Host.Sites;

/// <summary>The sources of one site. Layers with equal settings share one, and so does the next site while its files are unchanged. Thread-safe.</summary>
/// <param name="systems">Stands for the configured coordinate systems, which sources may depend on.</param>
internal sealed class SourcePool(SourceContext context, string systems, SourcePool? previous) : IDisposable
{
    private readonly ConcurrentDictionary<string, Lazy<Task<Opened>>> _sources = new();
    private SourcePool? _previous = previous;

    public SourceContext Context => context;

    /// <summary>Gives the source, and what users should know about it.</summary>
    /// <exception cref="SourceException">It cannot be opened.</exception>
    public async Task<(DataSource Source, IEnumerable<string> Warnings)> OpenAsync(SourceOptions options)
    {
        string? path = SourceStamp.PathOf(options, context.BaseDirectory);
        string stamp = path is null ? "" : SourceStamp.OfData(path),
            key = $"{options.Json}{path}{stamp}{systems}";
        var opened = await _sources
            .GetOrAdd(key, _ => new(async () =>
                {
                    // What a database holds is read anew, since nothing tells whether it has changed.
                    if (
                        options.Type != SourceType.Postgis
                        && _previous?._sources.GetValueOrDefault(key)?.Value
                            is { IsCompletedSuccessfully: true, Result: var kept }
                        && kept.TryRetain()
                    )
                    {
                        return kept;
                    }

                    var warnings = new ConcurrentQueue<string>();
                    return new(
                        await DataSources.OpenAsync(
                            options,
                            context with
                            {
                                Warn = warning =>
                                {
                                    if (warnings.Count < 100)
                                        warnings.Enqueue(warning);
                                },
                            }
                        ),
                        warnings
                    );
                }))
            .Value;
        return (opened.Source, opened.Warnings);
    }

    /// <summary>Lets go of the site before, once everything is open.</summary>
    public void Seal() => _previous = null;

    public void Dispose()
    {
        foreach (var source in _sources.Values.Where(source => source.Value.IsCompletedSuccessfully))
            source.Value.Result.Dispose();
    }

    private sealed class Opened(DataSource source, IEnumerable<string> warnings) : Counted
    {
        public DataSource Source => source;

        public IEnumerable<string> Warnings => warnings;

        protected override void Close() => source.Dispose();
    }
}
