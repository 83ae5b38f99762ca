namespace MapServer.Rendering.Styles;

/// <summary>The shape of a line's ends.</summary>
public enum LineCap
{
    Round,
    Butt,
    Square,
}
