using MapServer.Rendering.Styles;
using MapServer.Sources;

namespace MapServer.Host.Configuration;

/// <summary>A layer with a source, or a group with layers.</summary>
internal sealed record LayerConfiguration
{
    /// <summary>The name in requests. A group without one only gives structure.</summary>
    public string? Name { get; init; }

    public string? Title { get; init; }

    public string? Abstract { get; init; }

    public SourceOptions? Source { get; init; }

    /// <summary>The default style.</summary>
    public Style? Style { get; init; }

    /// <summary>Styles by name. Without <c>style</c>, the first is the default.</summary>
    public IReadOnlyDictionary<string, Style>? Styles { get; init; }

    /// <summary>Whether GetFeatureInfo answers for the layer.</summary>
    public bool Queryable { get; init; } = true;

    /// <summary>Whether a failing source fails the map, or is left out of it.</summary>
    public OnError OnError { get; init; }

    /// <summary>The members of a group, bottom first.</summary>
    public IReadOnlyList<LayerConfiguration>? Layers { get; init; }
}

internal enum OnError
{
    Fail,
    Skip,
}
