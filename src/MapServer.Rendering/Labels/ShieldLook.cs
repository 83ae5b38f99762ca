using MapServer.Rendering.Rasterizing;
using MapServer.Rendering.Vectors;
using SkiaSharp;

namespace MapServer.Rendering.Labels;

/// <summary>The plate behind a label's text, with every value settled. Lengths are in pixels.</summary>
internal sealed record ShieldLook(Color Fill, Pen Outline, MarkerImage? Image, float Radius, float Padding)
{
    /// <summary>Gives half the size of the plate around a text, in whole pixels.</summary>
    public Xy HalfSizeAround(Xy textSize) =>
        new(Math.Floor(textSize.X / 2 + Padding + Outline.Width), Math.Floor(textSize.Y / 2 + Padding + Outline.Width));

    /// <summary>Draws the plate, or its image, so that it fills a box.</summary>
    public void Draw(SKCanvas canvas, TurnedBox box)
    {
        canvas.Translate((float)box.Center.X, (float)box.Center.Y);
        canvas.RotateRadians((float)Math.Atan2(box.Axis.Y, box.Axis.X));

        // The outline is centred on the rectangle's edge, so half of it lies outside.
        float halfWidth = (float)(box.HalfWidth - Outline.Width / 2);
        float halfHeight = (float)(box.HalfHeight - Outline.Width / 2);
        var rectangle = SKRect.Inflate(SKRect.Empty, halfWidth, halfHeight);
        if (Image != null)
        {
            Image.Draw(canvas, rectangle, Fill, Outline.Color);
            return;
        }

        using var fill = new SKPaint { Color = Fill.Skia, IsAntialias = true };
        canvas.DrawRoundRect(rectangle, Radius, Radius, fill);
        if (Outline.Width > 0)
        {
            using var outline = Outline.ToSkia(antialias: true);
            canvas.DrawRoundRect(rectangle, Radius, Radius, outline);
        }
    }
}
