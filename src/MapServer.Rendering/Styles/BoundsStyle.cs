using System.ComponentModel.DataAnnotations;

namespace MapServer.Rendering.Styles;

/// <summary>
/// The outline and hatch that stand in for a raster where it is not drawn. A colour of "none" switches its part off.
/// </summary>
public sealed record BoundsStyle
{
    /// <summary>The colour of the raster's edge.</summary>
    public Color Outline { get; init; } = new(200, 0, 0);

    /// <summary>The width of the outline, in pixels.</summary>
    [Range(0.0, 32.0)]
    public double OutlineWidth { get; init; } = 1;

    /// <summary>The colour of the hatch lines across the raster.</summary>
    public Color Hatch { get; init; } = new(200, 0, 0, 96);

    /// <summary>The distance between the hatch lines, in pixels.</summary>
    [Range(2.0, 256.0)]
    public double HatchSpacing { get; init; } = 10;

    /// <summary>Whether each tile of the finest level is outlined too.</summary>
    public bool Tiles { get; init; }
}
