using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace MapServer.Rendering.Styles;

/// <summary>A rim around the letters of a label.</summary>
[DefaultProperty(nameof(Color))]
public sealed record Halo
{
    /// <summary>The colour of the rim.</summary>
    public Paint Color { get; init; } = Rendering.Color.White;

    /// <summary>The width of the rim, in pixels.</summary>
    [Range(0.0, 16.0)]
    public double Width { get; init; } = 1;
}
