using System.Collections.Concurrent;
using MapServer.Host.Configuration;
using MapServer.Rendering.Features;
using MapServer.Rendering.Views;
using MapServer.Sources.Upstreams;

namespace MapServer.Host.Layers;

/// <summary>A published layer: a source with its styles, or a group. Immutable.</summary>
/// <param name="configuration">With what the layer inherits from its groups filled in.</param>
internal sealed class Layer(
    LayerConfiguration configuration,
    DataSource? source,
    IReadOnlyList<LayerStyle> styles,
    IReadOnlyList<Layer> members
)
{
    public const string DefaultStyle = "default";

    private readonly ConcurrentDictionary<Crs, Box> _bounds = new();

    public LayerConfiguration Configuration => configuration;

    public string? Name => configuration.Name;

    public string Title => configuration.Title ?? configuration.Name ?? "Layers";

    /// <summary>Null for a group.</summary>
    public DataSource? Source => source;

    /// <summary>The default comes first. A group has none of its own.</summary>
    public IReadOnlyList<LayerStyle> Styles => styles;

    /// <summary>The styles that a request can name, the default first.</summary>
    public IEnumerable<string> StyleNames =>
        source != null
            ? styles.Select(style => style.Name)
            : Leaves.SelectMany(leaf => leaf.StyleNames).Prepend(DefaultStyle).Distinct();

    public IReadOnlyList<Layer> Members => members;

    public IReadOnlyList<Dimension> Dimensions { get; init; } = source?.Dimensions ?? [];

    public ScaleRange Scales => new(configuration.MinScale, configuration.MaxScale);

    public bool Queryable =>
        source != null
            ? configuration.Queryable
                ?? (
                    source is not UpstreamSource upstream
                    || upstream is WmsSource
                        && (upstream.Offered.Count == 0 || upstream.Offered.Any(own => own.Queryable))
                )
            : members.Any(member => member.Queryable);

    /// <summary>With room for symbols at the edge, since clients crop to it.</summary>
    public GeoExtent Extent { get; } =
        source is null
            ? members.Select(member => member.Extent).DefaultIfEmpty(GeoExtent.World).Aggregate((a, b) => a.Union(b))
        : source is FeatureSource and not LiveSource
            ? Extents.ToGeographic(source.Crs, Padded(source, styles, configuration.MaxScale))?.Union(source.Extent)
                ?? source.Extent
        : source.Extent;

    /// <summary>This layer and all below it, bottom first.</summary>
    public IEnumerable<Layer> Tree => members.SelectMany(member => member.Tree).Prepend(this);

    /// <summary>The layers with a source that drawing this one draws, bottom first.</summary>
    public IEnumerable<Layer> Leaves => source != null ? [this] : members.SelectMany(member => member.Leaves);

    /// <summary>The box around the layer in a CRS; empty if that system can show none of it.</summary>
    public Box BoundsIn(Crs crs) => _bounds.GetOrAdd(crs, _ =>
        {
            if (source is null)
                return members.Aggregate(Box.Empty, (all, member) => all.Union(member.BoundsIn(crs)));
            if (crs.Equals(source.Crs) && !crs.IsGeographic && !source.Bounds.IsEmpty)
                return Padded(source, styles, configuration.MaxScale);

            // Far from where it is meant for, a projection stretches the box of a global layer beyond all use.
            var near = crs.WorldWidth is null
                ? crs.AreaOfUse.Inflate(15, 15)
                : new(
                    -180,
                    Math.Min(-85.0511287798066, crs.AreaOfUse.South),
                    180,
                    Math.Max(85.0511287798066, crs.AreaOfUse.North)
                );
            return Extents.FromGeographic(crs, Extent.Intersect(near) ?? Extent);
        });

    /// <summary>Less what needs another API key; null if nothing is left.</summary>
    public Layer? SeenWith(string? keyName) =>
        configuration.Keys?.Contains(keyName) == false ? null
        : source != null ? this
        : members.Select(member => member.SeenWith(keyName)).OfType<Layer>().ToList() is [_, ..] seen
            ? new(configuration, null, [], seen)
        : null;

    /// <summary>In a group, a member that lacks the style is drawn in its default.</summary>
    public ViewLayer InStyle(string style)
    {
        var chosen = styles.FirstOrDefault(own => own.Name == style) ?? styles[0];
        return new(Name!, chosen.Painter)
        {
            Title = Title,
            SkipOnError = configuration.OnError == OnError.Skip,
            Scales = Scales,
            Hints = configuration.Paint ?? PaintHints.Default,
            Passed = chosen.IsUpstreams ? new Dictionary<string, string> { ["STYLES"] = chosen.Name } : null,
        };
    }

    /// <summary>Symbols fit while the data is at least 256 pixels across, or up to the layer's greatest scale. A lone point gets a kilometre.</summary>
    private static Box Padded(DataSource source, IReadOnlyList<LayerStyle> styles, double? maxScale)
    {
        var (box, metre) = (source.Bounds, 1 / source.Crs.MetresPerUnit);
        if (source is not FeatureSource || box.IsEmpty)
            return box;
        double side = Math.Max(box.Width, box.Height),
            reach = styles.Max(style => style.Painter.Reach);
        double margin =
            side == 0
                ? 1000 * metre
                : reach * Math.Max(side / 256, Math.Min(side / 16, maxScale * Viewport.PixelMetres * metre ?? 0));
        box = box.Inflate(margin, margin);
        return
            source.Crs.WorldWidth is { } world
            && new Box(-world / 2, -world, world / 2, world) is var whole
            && whole.Inflate(world * 1e-9, 0).Contains(source.Bounds)
            ? box.Intersect(whole)
            : box;
    }
}

/// <param name="IsUpstreams">Whether the name is passed on to another server.</param>
internal sealed record LayerStyle(string Name, string Title, Painter Painter, bool IsUpstreams = false);
