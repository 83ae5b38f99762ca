using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using MapServer.Rendering.Expressions;

namespace MapServer.Rendering.Styles;

/// <summary>A symbol at each point, in the middle of a line, or inside an area.</summary>
[DefaultProperty(nameof(Shape))]
public sealed record Marker
{
    /// <summary>What is drawn if there is no image.</summary>
    public MarkerShape Shape { get; init; }

    /// <summary>A PNG, JPEG, WebP or SVG file, or a data: URL, in place of the shape.</summary>
    public string? Image { get; init; }

    /// <summary>The height. Without it a shape has 8 pixels, and an image its own.</summary>
    public Expression? Size { get; init; }

    /// <summary>Grey if neither this nor a stroke is given.</summary>
    public Paint? Fill { get; init; }

    public Stroke? Stroke { get; init; }

    /// <summary>Degrees clockwise.</summary>
    public Expression Angle { get; init; } = 0;

    /// <summary>From 0, unseen, to 1.</summary>
    public Expression Opacity { get; init; } = 1;

    /// <summary>The spot that is put on the point, as shares of the width from the left and of the height from the top.</summary>
    [Length(2, 2, ErrorMessage = "An anchor is two numbers, as in [0.5, 1].")]
    public IReadOnlyList<double> Anchor { get; init; } = [0.5, 0.5];

    /// <summary>Pixels to the right and down.</summary>
    [Length(2, 2, ErrorMessage = "An offset is two values, as in [0, -8].")]
    public IReadOnlyList<Expression> Offset { get; init; } = [0, 0];

    /// <summary>Repeats the marker along lines and outlines at this distance, turned with them.</summary>
    [Range(1.0, 4096.0)]
    public double? Spacing { get; init; }

    /// <summary>Whether labels keep clear of the marker.</summary>
    public bool Obstacle { get; init; }

    /// <summary>Whether the marker is drawn only where there is room for it, and for its label if it has one.</summary>
    public bool Declutter { get; init; }
}

public enum MarkerShape
{
    Circle,
    Square,
    Triangle,
    Diamond,
    Pentagon,
    Hexagon,
    Star,
    Cross,
    X,
    Arrow,
    Line,
}
