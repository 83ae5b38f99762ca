using System.ComponentModel.DataAnnotations;
using MapServer.Rendering.Expressions;

namespace MapServer.Rendering.Styles;

/// <summary>
/// Symbols for the features that pass a filter. Features are drawn in the source's order, each with every rule that
/// matches it.
/// </summary>
public sealed record Rule
{
    /// <summary>The rule's text in the legend.</summary>
    public string? Title { get; init; }

    /// <summary>The condition that a feature must meet to be drawn by the rule. Without it, all features are.</summary>
    public Expression? Filter { get; init; }

    /// <summary>
    /// Whether the rule takes only the features that no ordinary rule of its pass takes at this scale.
    /// </summary>
    public bool Else { get; init; }

    /// <summary>The rule is drawn from this scale denominator on.</summary>
    [Range(0.0, 1e30)]
    public double? MinScale { get; init; }

    /// <summary>The rule is drawn below this scale denominator.</summary>
    [Range(0.0, 1e30)]
    public double? MaxScale { get; init; }

    /// <summary>
    /// All features are drawn with the rules of a lower pass before any is drawn with those of a higher one.
    /// </summary>
    public int Pass { get; init; }

    public Fill? Fill { get; init; }

    public Stroke? Stroke { get; init; }

    public Marker? Marker { get; init; }

    public LabelStyle? Label { get; init; }
}
