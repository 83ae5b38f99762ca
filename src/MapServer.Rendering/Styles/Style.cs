using System.ComponentModel.DataAnnotations;

namespace MapServer.Rendering.Styles;

/// <summary>How a layer is drawn.</summary>
public sealed record Style
{
    /// <summary>The name that people see.</summary>
    public string? Title { get; init; }

    /// <summary>How raster pixels are interpolated.</summary>
    public Resampling Resampling { get; init; } = Resampling.Bilinear;

    /// <summary>The side, in pixels, of the blocks within which the warp interpolates positions. 1 transforms every pixel.</summary>
    [Range(1, 256)]
    public int WarpBlockSize { get; init; } = 64;

    /// <summary>Whether the warped image of a view that is asked for again is kept.</summary>
    public bool PaintCache { get; init; } = true;
}

public enum Resampling
{
    Nearest,
    Bilinear,
    Cubic,
}
