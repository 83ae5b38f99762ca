using MapServer.Rendering.Features;
using MapServer.Rendering.Rasterizing;

namespace MapServer.Rendering.Vectors;

/// <summary>A fill, stroke or marker, made for one view. Thread-safe.</summary>
internal abstract class Symbol
{
    /// <summary>How near a click must be to a thin line or a small marker, in pixels at a DPI scale of 1.</summary>
    public const double LeastHitRadius = 3;

    /// <summary>How far from its geometry the symbol can draw, in pixels.</summary>
    public virtual double Reach => 1;

    /// <summary>Whether the picture is the same whichever of two overlapping features is drawn first.</summary>
    public virtual bool IsUniform => false;

    public abstract void Draw(VectorCanvas canvas, in PlacedShape shape, in Feature feature);

    /// <summary>Whether the symbol, drawn for a feature, lies under a position in the view.</summary>
    /// <param name="slack">The least radius, in pixels, that a line or marker counts as having.</param>
    public abstract bool Covers(Xy pixel, in PlacedShape shape, in Feature feature, double slack);
}
