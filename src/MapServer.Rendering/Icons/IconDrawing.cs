using MapServer.Rendering.Coloring;
using MapServer.Rendering.Drawings;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Styles;
using SkiaSharp;

namespace MapServer.Rendering.Icons;

/// <summary>Draws wind barbs or arrows, each turned along its flow.</summary>
internal sealed class IconDrawing(
    List<Icon> icons,
    IconStyle style,
    double knotsPerUnit,
    double dpiScale,
    double opacity
) : Drawing
{
    private const double LineWidthPixels = 1.2;

    // These lengths are shares of the style's size.
    private const double MaxArrowLength = 1.5;
    private const float CalmCircleRadius = 0.1f;

    public override void Paint(Strip strip, CancellationToken cancellation)
    {
        using var skia = strip.OpenSkia();
        Paint(skia.Canvas, cancellation);
    }

    public void Paint(SKCanvas canvas, CancellationToken cancellation)
    {
        using var pen = new SKPaint
        {
            IsAntialias = true,
            StrokeJoin = SKStrokeJoin.Round,
            StrokeCap = SKStrokeCap.Round,
            // Each icon is scaled up by the style's size, and its line with it.
            StrokeWidth = (float)(LineWidthPixels / style.Size),
        };
        var speedRange = new ValueRange(Min: 0, Max: style.FullSpeed);
        var speedColors = style.Ramp is null ? null : new ColorScale(style.Ramp, classes: false, speedRange);

        // Icons that are far above or below the strip are skipped.
        var viewMatrix = canvas.TotalMatrix;
        var clip = canvas.LocalClipBounds;
        double visibleDistance = clip.Height / 2 + 2 * style.Size * dpiScale;
        foreach (var icon in icons)
        {
            cancellation.ThrowIfCancellationRequested();
            if (Math.Abs(icon.Pixel.Y - clip.MidY) > visibleDistance)
                continue;

            var color = speedColors is null ? style.Color : Color.FromPremultiplied(speedColors[(float)icon.Speed]);
            pen.Color = color.WithOpacity(opacity).Skia;
            canvas.SetMatrix(viewMatrix.PreConcat(FrameOf(icon)));
            DrawShape(canvas, icon.Speed, pen);
        }
    }

    /// <summary>The transform from the frame of <see cref="IconShapes"/> to the pixels of the view.</summary>
    private SKMatrix FrameOf(Icon icon)
    {
        var along = icon.Heading * (style.Size * dpiScale);
        double mirror = icon.Southern ? -1 : 1;
        var across = new Xy(-along.Y, along.X) * mirror;
        return SKMatrix.Identity with
        {
            ScaleX = (float)along.X,
            SkewY = (float)along.Y,
            SkewX = (float)across.X,
            ScaleY = (float)across.Y,
            TransX = (float)icon.Pixel.X,
            TransY = (float)icon.Pixel.Y,
        };
    }

    private void DrawShape(SKCanvas canvas, double speed, SKPaint pen)
    {
        using var builder = new SKPathBuilder();
        if (style.Type == IconType.Barb)
            IconShapes.AddBarb(builder, speed * knotsPerUnit);
        else
            IconShapes.AddArrow(builder, (float)Math.Min(MaxArrowLength, speed / style.FullSpeed));

        using var path = builder.Detach();
        bool isCalm = path.PointCount == 0;
        if (isCalm)
        {
            pen.Style = SKPaintStyle.Stroke;
            canvas.DrawCircle(SKPoint.Empty, CalmCircleRadius, pen);
        }
        else
        {
            pen.Style = SKPaintStyle.StrokeAndFill;
            canvas.DrawPath(path, pen);
        }
    }
}
