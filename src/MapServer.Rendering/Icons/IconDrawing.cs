using MapServer.Rendering.Coloring;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Styles;
using MapServer.Rendering.Views;
using SkiaSharp;

namespace MapServer.Rendering.Icons;

/// <summary>Draws wind barbs and arrows. Each is built in its own frame, where the flow goes along x and the size is 1.</summary>
internal sealed class IconDrawing(
    List<Icon> icons,
    IconStyle style,
    double knotsPerUnit,
    double dpiScale,
    double opacity
) : Drawing
{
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
            Style = SKPaintStyle.StrokeAndFill,
            StrokeJoin = SKStrokeJoin.Round,
            StrokeCap = SKStrokeCap.Round,
            StrokeWidth = (float)(1.2 / style.Size),
        };
        var (outer, scale) = (
            canvas.TotalMatrix,
            style.Ramp is null ? null : new ColorScale(style.Ramp, false, new(0, style.FullSpeed))
        );
        var clip = canvas.LocalClipBounds;
        foreach (var icon in icons)
        {
            cancellation.ThrowIfCancellationRequested();
            if (Math.Abs(icon.Pixel.Y - clip.MidY) > clip.Height / 2 + 2 * style.Size * dpiScale)
                continue;
            var along = icon.Heading * (style.Size * dpiScale);
            double side = icon.Southern ? -1 : 1;
            canvas.SetMatrix(
                outer.PreConcat(
                    new SKMatrix(
                        (float)along.X,
                        (float)(-along.Y * side),
                        (float)icon.Pixel.X,
                        (float)along.Y,
                        (float)(along.X * side),
                        (float)icon.Pixel.Y,
                        0,
                        0,
                        1
                    )
                )
            );
            pen.Color = (scale is null ? style.Color : Color.FromPremultiplied(scale[(float)icon.Speed]))
                .WithOpacity(opacity)
                .Skia;
            using var outline = new SKPathBuilder();
            if (style.Type == IconType.Barb)
                AddBarb(outline, icon.Speed * knotsPerUnit);
            else
                AddArrow(outline, (float)Math.Min(1.5, icon.Speed / style.FullSpeed));
            using var path = outline.Detach();
            pen.Style = path.PointCount > 0 ? SKPaintStyle.StrokeAndFill : SKPaintStyle.Stroke;
            if (path.PointCount > 0)
                canvas.DrawPath(path, pen);
            else
                canvas.DrawCircle(0, 0, 0.1f, pen);
        }
    }

    /// <summary>The staff points upwind, with pennants of 50 knots, feathers of 10 and a half one of 5 on the side of low pressure. A calm adds nothing.</summary>
    private static void AddBarb(SKPathBuilder path, double knots)
    {
        int fives = (int)Math.Min(50, Math.Round(knots / 5, MidpointRounding.AwayFromZero));
        if (fives == 0)
            return;
        Add(path, new(0, 0), new(-1, 0));
        float at = fives == 1 ? -0.85f : -1;
        for (; fives >= 10; fives -= 10, at += 0.2f)
            Add(path, new(at, 0), new(at, -0.38f), new(at + 0.16f, 0));
        for (at += at > -0.81f ? 0.06f : 0; fives > 0; fives -= 2, at += 0.13f)
        {
            float length = fives == 1 ? 0.5f : 1;
            Add(path, new(at, 0), new(at - 0.14f * length, -0.38f * length));
        }
    }

    private static void AddArrow(SKPathBuilder path, float length)
    {
        float tip = length / 2,
            head = Math.Min(0.25f, 0.5f * length);
        Add(path, new(-tip, 0), new(tip - head, 0));
        Add(path, new(tip, 0), new(tip - head, 0.35f * head), new(tip - head, -0.35f * head));
    }

    private static void Add(SKPathBuilder path, params ReadOnlySpan<SKPoint> points)
    {
        path.MoveTo(points[0]);
        foreach (var point in points[1..])
            path.LineTo(point);
        if (points.Length > 2)
            path.Close();
    }
}
