namespace MapServer.Rendering.Styles;

/// <summary>The shapes that a marker can have without an image.</summary>
public enum MarkerShape
{
    Circle,
    Square,
    Triangle,
    Diamond,
    Pentagon,
    Hexagon,
    Star,
    Cross,
    X,
    Arrow,
    Line,
}
