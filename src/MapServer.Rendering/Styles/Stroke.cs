using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using MapServer.Rendering.Expressions;

namespace MapServer.Rendering.Styles;

/// <summary>Lines, and the outlines of areas.</summary>
[DefaultProperty(nameof(Color))]
public sealed record Stroke
{
    /// <summary>The colour of the line.</summary>
    public Paint Color { get; init; } = Rendering.Color.Black;

    /// <summary>The width of the line, in pixels.</summary>
    public Expression Width { get; init; } = 1;

    /// <summary>The line's opacity, from 0 (invisible) to 1.</summary>
    public Expression Opacity { get; init; } = 1;

    /// <summary>The lengths of dashes and gaps in turn, in pixels.</summary>
    [Length(0, 32, ErrorMessage = "A dash pattern has at most 32 lengths.")]
    public IReadOnlyList<Expression>? Dash { get; init; }

    /// <summary>How many pixels into the dash pattern a line starts.</summary>
    public Expression DashOffset { get; init; } = 0;

    /// <summary>
    /// The shape of line ends. By default it is <c>round</c> for solid lines and <c>butt</c> for dashes.
    /// </summary>
    public LineCap? Cap { get; init; }

    /// <summary>The shape of corners.</summary>
    public LineJoin Join { get; init; }

    /// <summary>Moves the stroke by so many pixels to the left of a line, or outward from an area.</summary>
    public Expression Offset { get; init; } = 0;

    /// <summary>
    /// A border on each side of the line, as wide as its own <c>width</c>. It is drawn for all features before the
    /// pass, so that lines merge where they meet.
    /// </summary>
    public Stroke? Casing { get; init; }
}
