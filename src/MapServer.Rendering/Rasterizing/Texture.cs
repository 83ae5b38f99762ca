namespace MapServer.Rendering.Rasterizing;

/// <summary>Colours that repeat across the plane. Thread-safe.</summary>
internal abstract class Texture
{
    /// <summary>The premultiplied colour of the pixel whose top left corner is here.</summary>
    public abstract uint At(double x, double y);
}
