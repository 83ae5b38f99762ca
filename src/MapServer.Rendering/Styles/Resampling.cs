namespace MapServer.Rendering.Styles;

/// <summary>How raster pixels are interpolated.</summary>
public enum Resampling
{
    Nearest,
    Bilinear,
    Cubic,
}
