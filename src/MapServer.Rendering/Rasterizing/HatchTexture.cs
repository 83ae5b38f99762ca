using MapServer.Rendering.Pixels;

namespace MapServer.Rendering.Rasterizing;

/// <summary>Parallel lines in a premultiplied colour, whose spacing and width are in pixels.</summary>
/// <param name="cross">Whether a second set of lines crosses the first at right angles.</param>
internal sealed class HatchTexture(uint color, double degrees, double spacing, double width, bool cross) : Texture
{
    /// <summary>The unit vector at right angles to the lines.</summary>
    private readonly Xy _across = new(double.CosPi(degrees / 180), double.SinPi(degrees / 180));

    public override uint At(double x, double y)
    {
        var center = new Xy(x + 0.5, y + 0.5);
        double coverage = Coverage(center.Dot(_across));
        double crossCoverage = cross ? Coverage(center.Cross(_across)) : 0;
        return Blend.Scale(color, Color.ToByte(255 * Math.Max(coverage, crossCoverage)));
    }

    /// <summary>
    /// How much the nearest line covers of a pixel at a position across the lines. A line under one pixel wide is drawn
    /// one pixel wide, and fainter.
    /// </summary>
    private double Coverage(double position)
    {
        double nearestLine = spacing * Math.Round(position / spacing);
        double distance = Math.Abs(position - nearestLine);

        // A pixel is touched while its centre is within half a pixel of the line's edge.
        double radius = Math.Max(1, width) / 2 + 0.5;
        double strength = Math.Min(1, width);
        return Math.Clamp(radius - distance, 0, 1) * strength;
    }
}
