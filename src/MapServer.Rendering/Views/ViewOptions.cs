using MapServer.Rendering.Decorations;
using MapServer.Rendering.Labels;

namespace MapServer.Rendering.Views;

/// <summary>What applies to a view as a whole, beside its box and its layers.</summary>
public sealed record ViewOptions
{
    public LabelMode LabelMode { get; init; }

    public LabelOptions Labels { get; init; } = new();

    /// <summary>Where the labels of the maps before this one were. It is brought up to date, and counts only in <see cref="LabelMode.Fit"/>.</summary>
    public LabelSession? Session { get; init; }

    /// <summary>Drawn above all else, except in <see cref="LabelMode.Seamless"/>.</summary>
    public IReadOnlyList<Decorator>? Decorations { get; init; }
}
