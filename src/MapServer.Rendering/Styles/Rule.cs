using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using MapServer.Rendering.Expressions;

namespace MapServer.Rendering.Styles;

/// <summary>Symbols for the features that pass a filter. Features are drawn in the source's order, each with every rule that matches it.</summary>
public sealed record Rule
{
    /// <summary>The rule's line in the legend.</summary>
    public string? Title { get; init; }

    /// <summary>The features that the rule draws; without it, all.</summary>
    public Expression? Filter { get; init; }

    /// <summary>Whether the rule takes only the features that no ordinary rule of its pass takes at this scale.</summary>
    public bool Else { get; init; }

    /// <summary>The rule is drawn from this scale denominator on.</summary>
    [Range(0.0, 1e30)]
    public double? MinScale { get; init; }

    /// <summary>The rule is drawn below this scale denominator.</summary>
    [Range(0.0, 1e30)]
    public double? MaxScale { get; init; }

    /// <summary>All features are drawn with the rules of a lower pass before any is drawn with those of a higher one.</summary>
    public int Pass { get; init; }

    public Fill? Fill { get; init; }

    public Stroke? Stroke { get; init; }

    public Marker? Marker { get; init; }

    public LabelStyle? Label { get; init; }
}

/// <summary>The inside of areas: a colour, with a hatch or a pattern over it.</summary>
[DefaultProperty(nameof(Color))]
public sealed record Fill
{
    /// <summary>Grey if no hatch or pattern is given either.</summary>
    public Paint? Color { get; init; }

    /// <summary>From 0, unseen, to 1.</summary>
    public Expression Opacity { get; init; } = 1;

    /// <summary>Parallel lines over the colour.</summary>
    public Hatch? Hatch { get; init; }

    /// <summary>Repeated side by side, with its <see cref="Marker.Spacing"/> from centre to centre if it has one.</summary>
    public Marker? Pattern { get; init; }
}

[DefaultProperty(nameof(Color))]
public sealed record Hatch
{
    /// <summary>Of the lines.</summary>
    public Paint Color { get; init; } = Rendering.Color.Black;

    /// <summary>Degrees clockwise from upright.</summary>
    public Expression Angle { get; init; } = 45;

    /// <summary>Pixels between the lines.</summary>
    public Expression Spacing { get; init; } = 8;

    /// <summary>Of the lines, in pixels.</summary>
    public Expression Width { get; init; } = 1;

    /// <summary>Whether a second set of lines crosses the first at right angles.</summary>
    public bool Cross { get; init; }
}

/// <summary>Lines, and the outlines of areas.</summary>
[DefaultProperty(nameof(Color))]
public sealed record Stroke
{
    /// <summary>Of the line.</summary>
    public Paint Color { get; init; } = Rendering.Color.Black;

    /// <summary>In pixels.</summary>
    public Expression Width { get; init; } = 1;

    /// <summary>From 0, unseen, to 1.</summary>
    public Expression Opacity { get; init; } = 1;

    /// <summary>The lengths of dashes and gaps in turn.</summary>
    [Length(0, 32, ErrorMessage = "A dash pattern has at most 32 lengths.")]
    public IReadOnlyList<Expression>? Dash { get; init; }

    /// <summary>How far into the pattern a line starts.</summary>
    public Expression DashOffset { get; init; } = 0;

    /// <summary>Round for solid lines and butt for dashes, if not given.</summary>
    public LineCap? Cap { get; init; }

    /// <summary>The shape of corners.</summary>
    public LineJoin Join { get; init; }

    /// <summary>To the left of a line, and outward from an area.</summary>
    public Expression Offset { get; init; } = 0;

    /// <summary>An edge of its own width on each side, drawn for all features before the pass so that lines merge where they meet.</summary>
    public Stroke? Casing { get; init; }
}

public enum LineCap
{
    Round,
    Butt,
    Square,
}

public enum LineJoin
{
    Round,
    Miter,
    Bevel,
}
