using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace MapServer.Rendering.Styles;

/// <summary>A plate behind straight text, as for a road's number.</summary>
[DefaultProperty(nameof(Fill))]
public sealed record Shield
{
    /// <summary>The colour of the plate.</summary>
    public Paint Fill { get; init; } = Color.White;

    /// <summary>The outline of the plate.</summary>
    public Stroke? Stroke { get; init; }

    /// <summary>A picture that is stretched behind the text, in place of the plate.</summary>
    public string? Image { get; init; }

    /// <summary>The radius of the plate's corners, in pixels.</summary>
    [Range(0.0, 64.0)]
    public double Radius { get; init; } = 2;

    /// <summary>The pixels between the text and the plate's edge.</summary>
    [Range(0.0, 64.0)]
    public double Padding { get; init; } = 2;
}
