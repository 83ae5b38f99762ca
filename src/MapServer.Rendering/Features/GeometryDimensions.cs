namespace MapServer.Rendering.Features;

/// <summary>Names for the topological dimension of a geometry, as <c>dimension()</c> gives it in a filter.</summary>
internal static class GeometryDimensions
{
    public const int Points = 0;
    public const int Lines = 1;
    public const int Areas = 2;
}
