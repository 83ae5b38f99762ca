using MapServer.Rendering.Styles;
using SkiaSharp;

namespace MapServer.Rendering.Rasterizing;

/// <summary>A stroke with everything decided, in pixels.</summary>
/// <param name="Dash">An even number of lengths, or null for a solid line.</param>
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
    public const double Thin = 2;

    /// <summary>How far a mitre may stick out, in half widths.</summary>
    public const int MiterLimit = 4;

    public bool IsRound => Width <= Thin || Cap == LineCap.Round && Join == LineJoin.Round;

    /// <summary>How far from its line the pen can draw.</summary>
    public double Reach =>
        Width
            / 2
            * (
                IsRound ? 1
                : Join == LineJoin.Miter ? MiterLimit
                : 1.5
            )
        + 2 * Math.Abs(Offset)
        + 1;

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
