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
    /// <summary>How far a mitre may stick out, in half widths. A sharper corner is bevelled.</summary>
    public const int MiterLimit = 4;

    private const double AntialiasPixels = 1;

    /// <summary>Up to this width, a bevel cuts no whole pixel off a round join.</summary>
    private const double ThinLinePixels = 1.5;

    /// <summary>How far the corner of a square end sticks out, in half widths: √2, rounded up.</summary>
    private const double SquareCornerReach = 1.5;

    public bool IsRound => Cap == LineCap.Round && Join == LineJoin.Round;

    public bool IsThin => Width <= ThinLinePixels;

    public bool IsThinAndSolid => IsThin && Dash is null;

    /// <summary>A line under one pixel wide is drawn one pixel wide, and fainter.</summary>
    public double ShapedWidth => Math.Max(1, Width);

    /// <summary>How far from its line the pen can draw, in pixels.</summary>
    public double Reach => InkReach + OffsetReach;

    /// <summary>How far the offset can move the line, which is further at a corner than along a side.</summary>
    private double OffsetReach => 2 * Math.Abs(Offset);

    private double InkReach
    {
        get
        {
            if (IsRound)
                return Width / 2 + AntialiasPixels;

            // The smooth edge of a corner sticks out in the same proportion as the corner.
            double halfWidths = Join == LineJoin.Miter ? MiterLimit : SquareCornerReach;
            return (ShapedWidth + AntialiasPixels) / 2 * halfWidths;
        }
    }

    /// <summary>The pen for the outlines of markers and shields, which Skia draws.</summary>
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
