using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace MapServer.Rendering.Decorations;

/// <summary>Something that is drawn at a fixed place of the image. Sizes are pixels at scale 1.</summary>
[DefaultProperty(nameof(Type))]
public sealed record Decoration
{
    /// <summary>What is drawn. It follows from <c>image</c> or <c>text</c> if one of those is given.</summary>
    public DecorationType? Type { get; init; }

    /// <summary>
    /// Where the decoration is drawn. Several in one place are stacked. Each type has a corner of its own by default.
    /// </summary>
    public Corner? Position { get; init; }

    /// <summary>A PNG, JPEG, WebP or SVG file, or a data: URL.</summary>
    public string? Image { get; init; }

    /// <summary>The text to show, such as a credit.</summary>
    public string? Text { get; init; }

    /// <summary>
    /// The height of an image, of the letters or of the arrow, or the greatest length of a scale bar.
    /// </summary>
    [Range(4.0, 512.0)]
    public double? Size { get; init; }

    /// <summary>The units of a scale bar.</summary>
    public DistanceUnits Units { get; init; }

    /// <summary>The colour of text, bar and arrow.</summary>
    public Color Color { get; init; } = new(34, 34, 34);

    /// <summary>
    /// The colour of the plate behind the decoration. An image has none by default, and the others a translucent white
    /// one.
    /// </summary>
    public Color? Background { get; init; }

    /// <summary>The decoration's opacity, from 0 (invisible) to 1.</summary>
    [Range(0.0, 1.0)]
    public double Opacity { get; init; } = 1;

    /// <summary>The distance from the map's edges, and from the previous decoration in the same place.</summary>
    [Range(0.0, 512.0)]
    public double Margin { get; init; } = 8;
}
