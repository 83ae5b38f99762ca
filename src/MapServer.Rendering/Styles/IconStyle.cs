using System.ComponentModel.DataAnnotations;

namespace MapServer.Rendering.Styles;

/// <summary>A grid of icons for a vector field, from eastward and northward parts or from speed and direction.</summary>
public sealed record IconStyle
{
    /// <summary>What is drawn.</summary>
    public IconType Type { get; init; }

    /// <summary>The band with the eastward part, by name or by number from 1.</summary>
    public string U { get; init; } = "1";

    /// <summary>The band with the northward part.</summary>
    public string V { get; init; } = "2";

    /// <summary>The band with the speed, in place of u and v.</summary>
    public string? Speed { get; init; }

    /// <summary>The band with degrees clockwise from true north that the wind comes from.</summary>
    public string? Direction { get; init; }

    /// <summary>The unit of the speeds. Without it the band's own unit counts, or else metres a second.</summary>
    public string? Unit { get; init; }

    /// <summary>Pixels between icons.</summary>
    [Range(8.0, 1024.0)]
    public double Spacing { get; init; } = 50;

    /// <summary>The spacing down the image, if it differs.</summary>
    [Range(8.0, 1024.0)]
    public double? SpacingY { get; init; }

    /// <summary>The length of a barb's staff, and of an arrow at <see cref="FullSpeed"/>.</summary>
    [Range(4.0, 256.0)]
    public double Size { get; init; } = 30;

    /// <summary>In the data's unit. A named ramp ends here too.</summary>
    [Range(1e-9, 1e9)]
    public double FullSpeed { get; init; } = 15;

    /// <summary>For icons without a ramp.</summary>
    public Color Color { get; init; } = Color.Black;

    /// <summary>Colours by speed, in place of the one colour.</summary>
    public Ramp? Ramp { get; init; }
}

public enum IconType
{
    Barb,
    Arrow,
}
