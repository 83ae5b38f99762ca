using System.ComponentModel;
using MapServer.Rendering.Expressions;

namespace MapServer.Rendering.Styles;

/// <summary>Parallel lines that fill an area.</summary>
[DefaultProperty(nameof(Color))]
public sealed record Hatch
{
    /// <summary>The colour of the lines.</summary>
    public Paint Color { get; init; } = Rendering.Color.Black;

    /// <summary>The angle of the lines, in degrees clockwise from upright.</summary>
    public Expression Angle { get; init; } = 45;

    /// <summary>The distance between the lines, in pixels.</summary>
    public Expression Spacing { get; init; } = 8;

    /// <summary>The width of the lines, in pixels.</summary>
    public Expression Width { get; init; } = 1;

    /// <summary>Whether a second set of lines crosses the first at right angles.</summary>
    public bool Cross { get; init; }
}
