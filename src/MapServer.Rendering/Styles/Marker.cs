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

    /// <summary>The marker's height in pixels. By default a shape has 8, and an image has its own height.</summary>
    public Expression? Size { get; init; }

    /// <summary>The colour inside the shape. It is grey if neither this nor a stroke is given.</summary>
    public Paint? Fill { get; init; }

    /// <summary>The outline of the shape.</summary>
    public Stroke? Stroke { get; init; }

    /// <summary>Turns the marker by so many degrees clockwise.</summary>
    public Expression Angle { get; init; } = 0;

    /// <summary>The marker's opacity, from 0 (invisible) to 1.</summary>
    public Expression Opacity { get; init; } = 1;

    /// <summary>
    /// The spot of the marker that is put on the point, as shares of its width from the left and of its height from the
    /// top.
    /// </summary>
    [Length(2, 2, ErrorMessage = "An anchor is two numbers, as in [0.5, 1].")]
    public IReadOnlyList<double> Anchor { get; init; } = [0.5, 0.5];

    /// <summary>Moves the marker by so many pixels to the right and down.</summary>
    [Length(2, 2, ErrorMessage = "An offset is two values, as in [0, -8].")]
    public IReadOnlyList<Expression> Offset { get; init; } = [0, 0];

    /// <summary>Repeats the marker along lines and outlines at this distance in pixels, turned with them.</summary>
    [Range(1.0, 4096.0)]
    public double? Spacing { get; init; }

    /// <summary>Whether labels keep clear of the marker.</summary>
    public bool Obstacle { get; init; }

    /// <summary>Whether the marker is drawn only where there is room for it, and for its label if it has one.</summary>
    public bool Declutter { get; init; }
}
