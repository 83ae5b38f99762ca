namespace MapServer.Rendering.Styles;

/// <summary>
/// The side of a line that a label lies on. Left and right are seen in the line's direction, above and below as the
/// text is read, and inside and outside apply to the outlines of areas.
/// </summary>
public enum LineAlignment
{
    Center,
    Left,
    Right,
    Above,
    Below,
    Inside,
    Outside,
}
