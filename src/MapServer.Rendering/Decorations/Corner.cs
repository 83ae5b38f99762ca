namespace MapServer.Rendering.Decorations;

/// <summary>The places of the image where decorations can be.</summary>
public enum Corner
{
    TopLeft,
    TopRight,
    BottomLeft,
    BottomRight,
    Center,
}
