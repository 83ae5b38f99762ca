using System.ComponentModel.DataAnnotations;
using MapServer.Rendering.Decorations;
using MapServer.Rendering.Primitives;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Views;
using MapServer.Sources;

namespace MapServer.Host.Configuration;

/// <summary>A layer with a source, or a group with layers.</summary>
internal sealed record LayerConfiguration
{
    /// <summary>
    /// The name that requests use. A group without a name only groups its members, and cannot be requested.
    /// </summary>
    public string? Name { get; init; }

    /// <summary>The name that people see.</summary>
    public string? Title { get; init; }

    /// <summary>A description for the capabilities.</summary>
    public string? Abstract { get; init; }

    /// <summary>Words by which catalogues find the layer.</summary>
    public IReadOnlyList<string>? Keywords { get; init; }

    /// <summary>The credit for the data's provider. The members of a group inherit it.</summary>
    public Attribution? Attribution { get; init; }

    /// <summary>Links to records that describe the data.</summary>
    public IReadOnlyList<MetadataLink>? Metadata { get; init; }

    public SourceOptions? Source { get; init; }

    /// <summary>The default style. A group's style goes to those of its members that have none.</summary>
    public Style? Style { get; init; }

    /// <summary>
    /// Styles by name. Without <c>style</c>, the first is the default. The members of a group inherit them.
    /// </summary>
    public IReadOnlyDictionary<string, Style>? Styles { get; init; }

    /// <summary>
    /// Whether GetFeatureInfo answers for the layer. By default it does. The members of a group inherit it.
    /// </summary>
    public bool? Queryable { get; init; }

    /// <summary>
    /// The layer is drawn only at this scale denominator or above. The range of its group applies too.
    /// </summary>
    [Range(0.0, 1e30)]
    public double? MinScale { get; init; }

    /// <summary>The layer is drawn only below this scale denominator. The range of its group applies too.</summary>
    [Range(0.0, 1e30)]
    public double? MaxScale { get; init; }

    /// <summary>
    /// Dimensions by name, such as time or elevation, whose values come from the features' attributes. The members of a
    /// group inherit them.
    /// </summary>
    public IReadOnlyDictionary<string, DimensionConfiguration>? Dimensions { get; init; }

    /// <summary>
    /// Whether the whole map fails when this layer's source does, or is drawn without the layer. The members of a group
    /// inherit it.
    /// </summary>
    public OnError? OnError { get; init; }

    /// <summary>
    /// How long clients may keep a tile. The default is the source's refresh interval. The members of a group inherit
    /// it.
    /// </summary>
    public TimeSpan? MaxAge { get; init; }

    /// <summary>
    /// Whether the server caches tiles that show this layer. By default it does. The members of a group inherit it.
    /// </summary>
    public bool? Cache { get; init; }

    /// <summary>
    /// The names of the API keys that give access to the layer and its members. Without this setting, everyone who can
    /// see its group can see the layer.
    /// </summary>
    public IReadOnlyList<string>? Keys { get; init; }

    /// <summary>
    /// Hints for painting the layer together with its neighbours. The members of a group inherit them.
    /// </summary>
    public PaintHints? Paint { get; init; }

    /// <summary>
    /// Decorations to draw on each map that shows this layer. Tiles get none. The members of a group inherit them.
    /// </summary>
    public IReadOnlyList<Decoration>? Decorations { get; init; }

    /// <summary>The members of a group, bottom first.</summary>
    public IReadOnlyList<LayerConfiguration>? Layers { get; init; }

    /// <summary>The layer's own styles, the default first.</summary>
    public IEnumerable<KeyValuePair<string, Style>> NamedStyles
    {
        get
        {
            List<KeyValuePair<string, Style>> styles = [];
            if (Style != null)
                styles.Add(KeyValuePair.Create("default", Style));
            if (Styles != null)
                styles.AddRange(Styles);
            return styles;
        }
    }

    /// <summary>Gives this layer with the settings that it inherits from its group, except for styles.</summary>
    public LayerConfiguration Within(LayerConfiguration group)
    {
        var groupScales = new ScaleRange(group.MinScale, group.MaxScale);
        var scales = new ScaleRange(MinScale, MaxScale).Intersect(groupScales);
        return this with
        {
            Attribution = Attribution ?? group.Attribution,
            Queryable = Queryable ?? group.Queryable,
            MaxAge = MaxAge ?? group.MaxAge,
            Cache = Cache ?? group.Cache,
            Paint = Paint ?? group.Paint,
            Decorations = Decorations ?? group.Decorations,
            OnError = OnError ?? group.OnError,
            Dimensions = Dimensions ?? group.Dimensions,
            MinScale = scales.Min,
            MaxScale = scales.Max,
        };
    }
}
