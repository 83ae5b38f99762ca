using System.Collections.Concurrent;
using MapServer.Host.Configuration;
using MapServer.Rendering.Views;

namespace MapServer.Host.Layers;

/// <summary>A published layer: a source with its styles, or a group. Immutable.</summary>
internal sealed class Layer(LayerConfiguration configuration, DataSource? source, IReadOnlyList<LayerStyle> styles, IReadOnlyList<Layer> members)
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

    public IReadOnlyList<Layer> Members => members;

    public bool Queryable => configuration.Queryable && (source != null || members.Any(member => member.Queryable));

    public GeoExtent Extent { get; } = source?.Extent ?? members.Select(member => member.Extent).DefaultIfEmpty(GeoExtent.World).Aggregate((a, b) => a.Union(b));

    /// <summary>This layer and all below it, bottom first.</summary>
    public IEnumerable<Layer> Tree => members.SelectMany(member => member.Tree).Prepend(this);

    /// <summary>The layers with a source that drawing this one draws, bottom first.</summary>
    public IEnumerable<Layer> Leaves => source != null ? [this] : members.SelectMany(member => member.Leaves);

    /// <summary>The box around the layer in a CRS; empty if that system can show none of it.</summary>
    public Box BoundsIn(Crs crs) => _bounds.GetOrAdd(crs, _ =>
    {
        if (source is null) return members.Aggregate(Box.Empty, (all, member) => all.Union(member.BoundsIn(crs)));
        if (crs.Equals(source.Crs) && !crs.IsGeographic) return source.Bounds;

        // Far from where it is meant for, a projection stretches the box of a global layer beyond all use.
        var near = crs.WorldWidth is null ? crs.AreaOfUse.Inflate(15, 15) : new(-180, Math.Min(-85.0511287798066, crs.AreaOfUse.South), 180, Math.Max(85.0511287798066, crs.AreaOfUse.North));
        return Extents.FromGeographic(crs, Extent.Intersect(near) ?? Extent);
    });

    /// <summary>In a group, a member that lacks the style is drawn in its default.</summary>
    public ViewLayer InStyle(string style) =>
        new(Name!, (styles.FirstOrDefault(own => own.Name == style) ?? styles[0]).Painter) { SkipOnError = configuration.OnError == OnError.Skip };
}

internal sealed record LayerStyle(string Name, string Title, Painter Painter);
