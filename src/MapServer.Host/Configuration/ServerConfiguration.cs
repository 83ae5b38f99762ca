using MapServer.Rendering.Decorations;
using MapServer.Rendering.Labels;
using MapServer.Sources;

namespace MapServer.Host.Configuration;

/// <summary>The whole configuration file.</summary>
internal sealed record ServerConfiguration
{
    /// <summary>
    /// How the service describes itself, which origins and proxies it trusts, and how it sends images.
    /// </summary>
    public ServiceConfiguration Service { get; init; } = new();

    /// <summary>The sizes of the caches, and the Redis to use. Changes take effect at the next start.</summary>
    public CacheConfiguration Cache { get; init; } = new();

    /// <summary>Limits on the size and duration of requests, and on the server's load.</summary>
    public LimitsConfiguration Limits { get; init; } = new();

    public LabelOptions Labels { get; init; } = new();

    /// <summary>Access to the routes under /admin.</summary>
    public AdminConfiguration Admin { get; init; } = new();

    /// <summary>The API keys, as names with their secrets. A layer lists the names in its own <c>keys</c>.</summary>
    public IReadOnlyDictionary<string, string> Keys { get; init; } = new Dictionary<string, string>();

    /// <summary>More tile grids by name, in addition to WebMercatorQuad and WorldCRS84Quad.</summary>
    public IReadOnlyDictionary<string, GridOptions> Grids { get; init; } = new Dictionary<string, GridOptions>();

    /// <summary>Font files, and folders of them, for labels.</summary>
    public IReadOnlyList<string> Fonts { get; init; } = [];

    /// <summary>
    /// Coordinate systems by code: your own definitions, or datum shifts that replace those of the built-in catalogue.
    /// </summary>
    public IReadOnlyDictionary<string, ProjectionConfiguration> Projections { get; init; } =
        new Dictionary<string, ProjectionConfiguration>();

    /// <summary>Decorations to draw on every map. Tiles get none.</summary>
    public IReadOnlyList<Decoration> Decorations { get; init; } = [];

    /// <summary>The layers, bottom first.</summary>
    public IReadOnlyList<LayerConfiguration> Layers { get; init; } = [];
}
