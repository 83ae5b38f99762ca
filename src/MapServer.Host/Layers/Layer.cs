using System.Collections.Concurrent;
using MapServer.Host.Configuration;
using MapServer.Rendering.Primitives;
using MapServer.Rendering.Views;
using MapServer.Sources.Upstreams;

namespace MapServer.Host.Layers;

/// <summary>A published layer: a source with its styles, or a group. Immutable.</summary>
/// <param name="configuration">The layer's settings, with what it inherits from its groups filled in.</param>
internal sealed class Layer(
    LayerConfiguration configuration,
    DataSource? source,
    IReadOnlyList<LayerStyle> styles,
    IReadOnlyList<Layer> members
)
{
    public const string DefaultStyle = "default";

    private readonly ConcurrentDictionary<Crs, Box> _boundsByCrs = new();

    public LayerConfiguration Configuration => configuration;

    public string? Name => configuration.Name;

    public string Title => configuration.Title ?? configuration.Name ?? "Layers";

    /// <summary>The layer's data; null for a group.</summary>
    public DataSource? Source => source;

    /// <summary>The layer's styles, the default first. A group has none of its own.</summary>
    public IReadOnlyList<LayerStyle> Styles => styles;

    /// <summary>The styles that a request can name, the default first.</summary>
    public IEnumerable<string> StyleNames =>
        source != null
            ? styles.Select(style => style.Name)
            : Leaves.SelectMany(leaf => leaf.StyleNames).Prepend(DefaultStyle).Distinct();

    public IReadOnlyList<Layer> Members => members;

    public IReadOnlyList<Dimension> Dimensions { get; init; } = source?.Dimensions ?? [];

    public ScaleRange Scales => new(configuration.MinScale, configuration.MaxScale);

    /// <summary>Whether the layer, or any member of a group, answers feature queries.</summary>
    public bool Queryable
    {
        get
        {
            if (source is null)
                return members.Any(member => member.Queryable);
            return configuration.Queryable ?? CanAnswerQueries(source);
        }
    }

    /// <summary>The layer's extent, with room for symbols at the edge, since clients crop to it.</summary>
    public GeoExtent Extent { get; } =
        source is null ? UnionOfExtents(members) : LayerBounds.ExtentOf(source, styles, configuration.MaxScale);

    /// <summary>
    /// This layer and its members at every depth. A group comes before its members, and those come in drawing order.
    /// </summary>
    public IEnumerable<Layer> Tree => members.SelectMany(member => member.Tree).Prepend(this);

    /// <summary>
    /// The layers that get drawn for this one, in drawing order: itself if it has a source, or else its members at
    /// every depth that have one.
    /// </summary>
    public IEnumerable<Layer> Leaves => source != null ? [this] : members.SelectMany(member => member.Leaves);

    public static Layer Group(LayerConfiguration configuration, IReadOnlyList<Layer> members) =>
        new(configuration, source: null, styles: [], members);

    /// <summary>Whether the name of a layer or a style can stand in a request's comma-separated list.</summary>
    public static bool IsListable(string name) =>
        name.Length > 0 && name == name.Trim() && !name.Contains(',', StringComparison.Ordinal);

    /// <summary>The box around the layer in a CRS; empty if that system can show none of it.</summary>
    public Box BoundsIn(Crs crs) => _boundsByCrs.GetOrAdd(crs, ComputeBounds);

    /// <summary>
    /// Gives what a client with this API key may see of the layer: a group loses the members that need another key.
    /// Gives null if the client may see nothing.
    /// </summary>
    public Layer? SeenWith(string? keyName)
    {
        bool needsAnotherKey = configuration.Keys != null && !configuration.Keys.Contains(keyName);
        if (needsAnotherKey)
            return null;
        if (source != null)
            return this;

        var visibleMembers = members.Select(member => member.SeenWith(keyName)).OfType<Layer>().ToList();
        return visibleMembers.Count > 0 ? Group(configuration, visibleMembers) : null;
    }

    /// <summary>
    /// Readies the layer for drawing in a style. If it lacks that style, as a group's member may, it gets its default.
    /// </summary>
    public ViewLayer InStyle(string style)
    {
        var chosen = styles.FirstOrDefault(candidate => candidate.Name == style) ?? styles[0];
        var upstreamParameters = chosen.IsPassedUpstream
            ? new Dictionary<string, string> { ["STYLES"] = chosen.Name }
            : null;
        return new ViewLayer(Name!, chosen.Painter)
        {
            Title = Title,
            SkipOnError = configuration.OnError == OnError.Skip,
            Scales = Scales,
            Hints = configuration.Paint ?? PaintHints.Default,
            UpstreamParameters = upstreamParameters,
        };
    }

    /// <summary>Local data can be queried. So can a WMS, unless its capabilities are known and say otherwise.</summary>
    private static bool CanAnswerQueries(DataSource source) =>
        source switch
        {
            WmsSource wms => wms.OfferedLayers.Count == 0 || wms.OfferedLayers.Any(offered => offered.Queryable),
            UpstreamSource => false,
            _ => true,
        };

    private static GeoExtent UnionOfExtents(IReadOnlyList<Layer> layers)
    {
        if (layers.Count == 0)
            return GeoExtent.World;
        return layers.Select(layer => layer.Extent).Aggregate((all, next) => all.Union(next));
    }

    private Box ComputeBounds(Crs crs)
    {
        if (source is null)
            return LayerBounds.UnionOf(members, crs);

        // In the source's own projection its bounds are used directly, since a detour through degrees would widen them.
        bool isSourceProjection = crs.Equals(source.Crs) && !crs.IsGeographic;
        if (isSourceProjection && !source.Bounds.IsEmpty)
            return LayerBounds.WithRoomForSymbols(source, styles, configuration.MaxScale);

        return LayerBounds.Project(Extent, crs);
    }
}
