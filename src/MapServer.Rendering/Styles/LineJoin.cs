namespace MapServer.Rendering.Styles;

/// <summary>The shape of a line's corners.</summary>
public enum LineJoin
{
    Round,
    Miter,
    Bevel,
}
