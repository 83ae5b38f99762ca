using System.ComponentModel.DataAnnotations;

namespace MapServer.Rendering.Styles;

/// <summary>
/// A grid of icons for a vector field such as wind, from eastward and northward parts or from speed and direction.
/// </summary>
public sealed record IconStyle
{
    /// <summary>The kind of icon.</summary>
    public IconType Type { get; init; }

    /// <summary>The band with the eastward part, by name or by number from 1.</summary>
    public string U { get; init; } = "1";

    /// <summary>The band with the northward part.</summary>
    public string V { get; init; } = "2";

    /// <summary>The band with the speed. With <c>direction</c>, it takes the place of <c>u</c> and <c>v</c>.</summary>
    public string? Speed { get; init; }

    /// <summary>The band with the direction that the wind comes from, in degrees clockwise from true north.</summary>
    public string? Direction { get; init; }

    /// <summary>The unit of the speeds. Without it the band's own unit counts, or else metres a second.</summary>
    public string? Unit { get; init; }

    /// <summary>The distance between icons, in pixels.</summary>
    [Range(8.0, 1024.0)]
    public double Spacing { get; init; } = 50;

    /// <summary>The distance between rows of icons, in pixels, if it differs from <c>spacing</c>.</summary>
    [Range(8.0, 1024.0)]
    public double? SpacingY { get; init; }

    /// <summary>The length in pixels of a barb's staff, and of an arrow at <see cref="FullSpeed"/>.</summary>
    [Range(4.0, 256.0)]
    public double Size { get; init; } = 30;

    /// <summary>The speed, in the data's unit, at which an arrow has its full size and a named ramp ends.</summary>
    [Range(1e-9, 1e9)]
    public double FullSpeed { get; init; } = 15;

    /// <summary>The colour of the icons, if there is no ramp.</summary>
    public Color Color { get; init; } = Color.Black;

    /// <summary>Colours by speed, in place of the one colour.</summary>
    public Ramp? Ramp { get; init; }
}
