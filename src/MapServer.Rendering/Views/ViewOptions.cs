using MapServer.Rendering.Labels;

namespace MapServer.Rendering.Views;

/// <summary>What applies to a view as a whole, beside its box and its layers.</summary>
public sealed record ViewOptions
{
    public LabelMode LabelMode { get; init; }

    public LabelOptions Labels { get; init; } = new();
}
