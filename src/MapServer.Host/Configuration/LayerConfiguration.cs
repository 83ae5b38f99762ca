using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using MapServer.Rendering.Decorations;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Views;
using MapServer.Sources;

namespace MapServer.Host.Configuration;

/// <summary>A layer with a source, or a group with layers.</summary>
internal sealed record LayerConfiguration
{
    /// <summary>The name in requests. A group without one only gives structure.</summary>
    public string? Name { get; init; }

    /// <summary>The name that people see.</summary>
    public string? Title { get; init; }

    /// <summary>A description for the capabilities.</summary>
    public string? Abstract { get; init; }

    /// <summary>Words by which catalogues find the layer.</summary>
    public IReadOnlyList<string>? Keywords { get; init; }

    /// <summary>Whom the data is from. Members inherit it.</summary>
    public Attribution? Attribution { get; init; }

    /// <summary>Links to records that describe the data.</summary>
    public IReadOnlyList<MetadataLink>? Metadata { get; init; }

    public SourceOptions? Source { get; init; }

    /// <summary>The default style. That of a group goes to the members that have none.</summary>
    public Style? Style { get; init; }

    /// <summary>Styles by name. Without <c>style</c>, the first is the default. Members inherit those of a group.</summary>
    public IReadOnlyDictionary<string, Style>? Styles { get; init; }

    /// <summary>Whether GetFeatureInfo answers for the layer, as it does by default. Members inherit it.</summary>
    public bool? Queryable { get; init; }

    /// <summary>The layer is drawn from this scale denominator on, within the range of its group.</summary>
    [Range(0.0, 1e30)]
    public double? MinScale { get; init; }

    /// <summary>The layer is drawn below this scale denominator, within the range of its group.</summary>
    [Range(0.0, 1e30)]
    public double? MaxScale { get; init; }

    /// <summary>Time, elevation or others, from attributes. Members inherit them.</summary>
    public IReadOnlyDictionary<string, DimensionConfiguration>? Dimensions { get; init; }

    /// <summary>Whether a failing source fails the map, or is left out of it. Members inherit it.</summary>
    public OnError? OnError { get; init; }

    /// <summary>How long clients may keep a tile. Without it, the source's refresh interval. Members inherit it.</summary>
    public TimeSpan? MaxAge { get; init; }

    /// <summary>Whether tiles with this layer are cached here, as they are by default. Members inherit it.</summary>
    public bool? Cache { get; init; }

    /// <summary>The names of the API keys that open the layer, and its members. Without any it is open to all who see its group.</summary>
    public IReadOnlyList<string>? Keys { get; init; }

    /// <summary>Hints for painting the layer together with its neighbours. Members inherit them.</summary>
    public PaintHints? Paint { get; init; }

    /// <summary>Drawn on each whole map that has this layer. Members inherit them.</summary>
    public IReadOnlyList<Decoration>? Decorations { get; init; }

    /// <summary>The members of a group, bottom first.</summary>
    public IReadOnlyList<LayerConfiguration>? Layers { get; init; }

    /// <summary>The layer's own styles, the default first.</summary>
    public IEnumerable<KeyValuePair<string, Style>> NamedStyles =>
        [
            .. Style is null ? [] : (KeyValuePair<string, Style>[])[new("default", Style)],
            .. Styles ?? new Dictionary<string, Style>(),
        ];

    /// <summary>With the settings that it inherits, styles aside.</summary>
    public LayerConfiguration Within(LayerConfiguration group)
    {
        var scales = new ScaleRange(MinScale, MaxScale).Intersect(new(group.MinScale, group.MaxScale));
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

[DefaultProperty(nameof(Field))]
internal sealed record DimensionConfiguration
{
    /// <summary>The attribute with each feature's value.</summary>
    public string? Field { get; init; }

    /// <summary>The unit that the capabilities name.</summary>
    public string? Units { get; init; }

    /// <summary>What a request without a value gets. Otherwise that is the latest time, or the value nearest to zero.</summary>
    public string? Default { get; init; }
}

[DefaultProperty(nameof(Title))]
internal sealed record Attribution
{
    /// <summary>The credit that clients show.</summary>
    public string? Title { get; init; }

    /// <summary>Where the credit links to.</summary>
    [Url]
    public string? Url { get; init; }
}

[DefaultProperty(nameof(Url))]
internal sealed record MetadataLink
{
    /// <summary>Where the record is.</summary>
    [Url]
    public string Url { get; init; } = "";

    /// <summary>The record's media type.</summary>
    public string Format { get; init; } = "text/xml";

    /// <summary>Whether the record follows FGDC's standard, and not ISO 19115.</summary>
    public bool Fgdc { get; init; }
}

internal enum OnError
{
    Fail,
    Skip,
}
