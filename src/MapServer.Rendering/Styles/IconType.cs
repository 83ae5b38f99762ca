namespace MapServer.Rendering.Styles;

/// <summary>The icons that can show a vector field.</summary>
public enum IconType
{
    Barb,
    Arrow,
}
