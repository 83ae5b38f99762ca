using System.ComponentModel;
using System.ComponentModel.DataAnnotations;

namespace MapServer.Rendering.Styles;

/// <summary>Shading that shows the values of one band as relief.</summary>
[DefaultProperty(nameof(Enabled))]
public sealed record Hillshade
{
    /// <summary>Whether there is any shading.</summary>
    public bool Enabled { get; init; } = true;

    /// <summary>Where the light comes from, in degrees clockwise from the raster's north.</summary>
    [Range(-360.0, 360.0)]
    public double Azimuth { get; init; } = 315;

    /// <summary>The height of the light above the horizon, in degrees.</summary>
    [Range(1.0, 90.0)]
    public double Altitude { get; init; } = 45;

    /// <summary>Heights are multiplied by this, and then taken as metres.</summary>
    [Range(0.0, 1e6)]
    public double Exaggeration { get; init; } = 1;
}
