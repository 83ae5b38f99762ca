using MapServer.Rendering.Styles;
using SkiaSharp;

namespace MapServer.Rendering.Rasterizing;

/// <summary>A stroke with everything decided, in pixels.</summary>
/// <param name="Dash">An even number of lengths, or null for a solid line.</param>
/// <param name="DashOffset">How far into the dash pattern the line starts.</param>
/// <param name="Offset">How far the stroke is moved sideways from its line.</param>
internal readonly record struct Pen(
    Color Color,
    double Width,
    LineCap Cap = LineCap.Round,
    LineJoin Join = LineJoin.Round,
    double[]? Dash = null,
    double DashOffset = 0,
    double Offset = 0
)
{
    /// <summary>Up to this width, no end or join differs from a round one by as much as a pixel.</summary>
    private const double ThinPixels = 2;

    private const double AntialiasPixels = 1;

    /// <summary>How far a mitre may stick out, in half widths.</summary>
    private const int MiterLimit = 4;

    /// <summary>How far the corner of a square end sticks out, in half widths: √2, rounded up.</summary>
    private const double SquareCornerReach = 1.5;

    /// <summary>Whether the line can be drawn with round ends and joins.</summary>
    public bool IsRound => Width <= ThinPixels || (Cap == LineCap.Round && Join == LineJoin.Round);

    /// <summary>How far from its line the pen can draw, in pixels.</summary>
    public double Reach => Width / 2 * ReachInHalfWidths + OffsetReach + AntialiasPixels;

    /// <summary>How far the offset can move the line, which is further at a corner than along a side.</summary>
    private double OffsetReach => 2 * Math.Abs(Offset);

    private double ReachInHalfWidths
    {
        get
        {
            if (IsRound)
                return 1;
            return Join == LineJoin.Miter ? MiterLimit : SquareCornerReach;
        }
    }

    public SKPaint ToSkia(bool antialias) =>
        new()
        {
            Color = Color.Skia,
            IsStroke = true,
            IsAntialias = antialias,
            StrokeWidth = (float)Width,
            StrokeMiter = MiterLimit,
            StrokeCap = Cap switch
            {
                LineCap.Butt => SKStrokeCap.Butt,
                LineCap.Square => SKStrokeCap.Square,
                _ => SKStrokeCap.Round,
            },
            StrokeJoin = Join switch
            {
                LineJoin.Miter => SKStrokeJoin.Miter,
                LineJoin.Bevel => SKStrokeJoin.Bevel,
                _ => SKStrokeJoin.Round,
            },
        };
}
