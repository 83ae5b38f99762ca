using System.Collections.Concurrent;
using MapServer.Host.Configuration;
using MapServer.Host.Layers;
using MapServer.Rendering.Decorations;

namespace MapServer.Host.Sites;

/// <summary>
/// A configuration with everything that it names opened. A request holds the site that it started with, whatever is
/// reloaded meanwhile.
/// </summary>
internal sealed class Site(
    ServerConfiguration configuration,
    Layer root,
    Engine engine,
    RenderContext context,
    SourcePool sources
) : RefCounted
{
    private const int MaxRememberedWeight = 4096;

    private readonly ConcurrentDictionary<object, object> _remembered = new();
    private readonly ConcurrentDictionary<string, Site> _viewsByKeyName = new();
    private int _rememberedWeight;

    public ServerConfiguration Configuration => configuration;

    public ServiceConfiguration Service => configuration.Service;

    public LimitsConfiguration Limits => configuration.Limits;

    public CrsCatalog Catalog => sources.Context.Catalog;

    public required IReadOnlyList<Crs> AdvertisedCrs { get; init; }

    public required IReadOnlyList<TileGrid> Grids { get; init; }

    public required IReadOnlyDictionary<Decoration, Decorator> Decorators { get; init; }

    /// <summary>What the site was opened from: one YAML file, or data files and folders.</summary>
    public required IReadOnlyList<string> Paths { get; init; }

    public required WatchedFiles Files { get; init; }

    /// <summary>An unnamed group of all layers.</summary>
    public Layer Root => root;

    /// <summary>The layers and groups that have a name, by that name.</summary>
    public IReadOnlyDictionary<string, Layer> Layers { get; } =
        root.Tree.Where(layer => layer.Name != null).DistinctBy(layer => layer.Name).ToDictionary(layer => layer.Name!);

    public Engine Engine => engine;

    public RenderContext Context => context;

    public SourcePool Sources => sources;

    /// <summary>A number that rises with each reload. It follows from file times, so that replicas agree.</summary>
    public required long Revision { get; init; }

    public string UpdateSequence => configuration.Service.UpdateSequence ?? $"{Revision}";

    /// <summary>
    /// The layers whose files have changed into something that cannot be opened, so that they show the old data.
    /// </summary>
    public IReadOnlySet<string> OutdatedLayers
    {
        get => WholeSite?.OutdatedLayers ?? field;
        set;
    } = new HashSet<string>();

    /// <summary>
    /// The capabilities documents that have been written, by their kind and the API key in their links. Each is held as
    /// the parts between which the server's address goes.
    /// </summary>
    public ConcurrentDictionary<(string Kind, string? Key), Lazy<byte[][]>> Documents { get; } = new();

    /// <summary>
    /// The name of the API key that this view of the site is for; null for the public view and for the whole site.
    /// </summary>
    public string? KeyName { get; private init; }

    /// <summary>
    /// The site that this one is a view of; null if it is no view. Retaining or disposing a view acts on that site.
    /// </summary>
    private Site? WholeSite { get; init; }

    /// <summary>
    /// Gives a view of the site with only the layers that an API key opens, or that need none. Routes get nothing
    /// else, so none can forget to check.
    /// </summary>
    public Site SeenWith(string? keyName)
    {
        if (configuration.Keys.Count == 0)
            return this;
        return _viewsByKeyName.GetOrAdd(keyName ?? "", _ => CreateView(keyName));
    }

    public override bool TryRetain() => WholeSite?.TryRetain() ?? base.TryRetain();

    public override void Dispose()
    {
        if (WholeSite is null)
            base.Dispose();
        else
            WholeSite.Dispose();
    }

    /// <summary>
    /// Caches a value that follows from the site and a key alone. When the cache is full, all of it is forgotten.
    /// </summary>
    /// <param name="weight">How many small values this one counts for.</param>
    public T Remember<T>(object key, Func<T> make, int weight = 1)
        where T : notnull
    {
        if (_remembered.TryGetValue(key, out object? known))
            return (T)known;

        var value = make();
        int totalWeight = Interlocked.Add(ref _rememberedWeight, weight);
        if (totalWeight > MaxRememberedWeight)
        {
            _remembered.Clear();
            _rememberedWeight = 0;
        }

        _remembered[key] = value;
        return value;
    }

    protected override void Close()
    {
        sources.Dispose();
        engine.Dispose();
    }

    private Site CreateView(string? keyName)
    {
        var visibleRoot = root.SeenWith(keyName) ?? Layer.Group(root.Configuration, members: []);
        return new Site(configuration, visibleRoot, engine, context, sources)
        {
            AdvertisedCrs = AdvertisedCrs,
            Grids = Grids,
            Decorators = Decorators,
            Paths = Paths,
            Files = Files,
            Revision = Revision,
            KeyName = keyName,
            WholeSite = this,
        };
    }
}
