using MapServer.Rendering.Decorations;
using MapServer.Rendering.Labels;

namespace MapServer.Rendering.Views;

/// <summary>What applies to a view as a whole, beside its box and its layers.</summary>
public sealed record ViewOptions
{
    public LabelMode LabelMode { get; init; }

    public LabelOptions Labels { get; init; } = new();

    /// <summary>
    /// Remembers where the labels of earlier maps were, and is updated with this map's. It is used only with
    /// <see cref="LabelMode.Fit"/>.
    /// </summary>
    public LabelSession? Session { get; init; }

    /// <summary>Scale bars and the like. They are left out with <see cref="LabelMode.Seamless"/>.</summary>
    public IReadOnlyList<Decorator>? Decorations { get; init; }
}
