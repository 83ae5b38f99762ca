using MapServer.Host.Configuration;

namespace MapServer.Host.Layers;

/// <summary>A configuration with everything that it names opened. Immutable; it owns its sources and caches.</summary>
internal sealed class Site(ServerConfiguration configuration, CrsCatalog catalog, IReadOnlyList<Crs> advertised, Layer root, RenderContext context) : IDisposable
{
    public ServiceConfiguration Service => configuration.Service;

    public LimitsConfiguration Limits => configuration.Limits;

    public ServerConfiguration Configuration => configuration;

    public CrsCatalog Catalog => catalog;

    public IReadOnlyList<Crs> AdvertisedCrs => advertised;

    /// <summary>An unnamed group of all layers.</summary>
    public Layer Root => root;

    public IReadOnlyDictionary<string, Layer> Layers { get; } = root.Tree.Where(layer => layer.Name != null).DistinctBy(layer => layer.Name).ToDictionary(layer => layer.Name!);

    public RenderContext Context => context;

    /// <summary>Rises with each change that the capabilities may show.</summary>
    public required string UpdateSequence { get; init; }

    public void Dispose()
    {
        foreach (var layer in root.Leaves) layer.Source!.Dispose();
        context.Dispose();
    }
}
