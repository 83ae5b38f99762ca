namespace MapServer.Rendering.Decorations;

/// <summary>What a decoration shows.</summary>
public enum DecorationType
{
    Image,
    Text,
    ScaleBar,
    NorthArrow,
    Legend,
}
