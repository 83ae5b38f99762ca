using MapServer.Rendering.Caching;
using MapServer.Rendering.Rasterizing;
using MapServer.Rendering.Text;
using MapServer.Rendering.Vectors;
using SkiaSharp;

namespace MapServer.Rendering.Labels;

/// <summary>A shield with everything decided, in pixels.</summary>
internal sealed record ShieldLook(Color Fill, Pen Outline, MarkerImage? Image, float Radius, float Padding);

/// <summary>How a label's text is coloured, in pixels.</summary>
internal sealed record TextLook(Color Color, Color HaloColor, float Halo, ShieldLook? Shield, double Opacity)
{
    private static readonly Memo<(MeasuredText Text, TextLook Look), Sprite> Level = new(
        64 << 20,
        key => key.Look.Straight(key.Text.Shaped, new(default, TurnedBox.Level)),
        sprite => 4L * sprite.Pixels.Length
    );

    /// <summary>What the look adds around the ink.</summary>
    public double Margin => Math.Max(Halo, Shield is { } shield ? shield.Padding + shield.Outline.Width : 0);

    public Xy HalfOf(MeasuredText text) => text.Size * 0.5 + new Xy(Margin, Margin);

    /// <summary>The label's picture and the whole pixel that it goes on.</summary>
    /// <param name="shift">From the label's own plane to the image.</param>
    public (Sprite Sprite, int X, int Y) Draw(MeasuredText text, Candidate place, Xy shift)
    {
        // The odd bias keeps the usual whole and half pixels away from where rounding could differ between tiles.
        var center = place.Box.Center + shift;
        var whole = new Xy(Math.Floor(center.X + 0.513), Math.Floor(center.Y + 0.513));
        var sprite =
            place.Clusters is { } clusters && text.Shaped is var shaped
                ? Faded(
                    GlyphImages.Draw(
                        shaped.Glyphs,
                        glyph => OnCluster(glyph, shaped, clusters[glyph.Cluster], shift - whole),
                        Color,
                        HaloColor,
                        Halo
                    )
                )
            : place.Box.Axis == TurnedBox.Level ? Level[(text, this)]
            : Straight(text.Shaped, new(center - whole, place.Box.Axis));
        return (sprite, (int)whole.X, (int)whole.Y);
    }

    private static Pose OnCluster(Glyph glyph, ShapedText text, TurnedBox box, Xy shift) =>
        new(
            new Pose(box.Center + shift, box.Axis).Apply(
                glyph.Origin - new Xy((text.Clusters[glyph.Cluster].Start + text.Clusters[glyph.Cluster].End) / 2.0, 0)
            ),
            box.Axis
        );

    /// <summary>Level text has its baselines on whole pixels, which keeps it sharp.</summary>
    private Sprite Straight(ShapedText text, Pose middle)
    {
        var letters = GlyphImages.Draw(
            text.Glyphs,
            glyph =>
                new(
                    middle.Apply(
                        middle.Axis == TurnedBox.Level
                            ? glyph.Origin with
                            {
                                Y = Math.Round(glyph.Origin.Y),
                            }
                            : glyph.Origin
                    ),
                    middle.Axis
                ),
            Color,
            HaloColor,
            Halo
        );
        if (Shield is not { } shield)
            return Faded(letters);

        var half = new Xy(
            Math.Floor(text.Size.X / 2 + shield.Padding + shield.Outline.Width),
            Math.Floor(text.Size.Y / 2 + shield.Padding + shield.Outline.Width)
        );
        var plate = Sprite.Draw(
            new TurnedBox(middle.Origin, middle.Axis, half.X, half.Y).Bounds.Union(
                new(letters.Box.X, letters.Box.Y, letters.Box.Right, letters.Box.Bottom)
            ),
            canvas =>
            {
                canvas.Translate((float)middle.Origin.X, (float)middle.Origin.Y);
                canvas.RotateRadians((float)Math.Atan2(middle.Axis.Y, middle.Axis.X));
                var box = SKRect.Inflate(
                    default,
                    (float)(half.X - shield.Outline.Width / 2),
                    (float)(half.Y - shield.Outline.Width / 2)
                );
                using var fill = new SKPaint { Color = shield.Fill.Skia, IsAntialias = true };
                using var outline = shield.Outline.ToSkia(antialias: true);
                if (shield.Image is { } image)
                    image.Draw(canvas, box, shield.Fill, shield.Outline.Color);
                else
                    canvas.DrawRoundRect(box, shield.Radius, shield.Radius, fill);
                if (shield is { Image: null, Outline.Width: > 0 })
                    canvas.DrawRoundRect(box, shield.Radius, shield.Radius, outline);
            }
        );
        letters.Stamp(plate.Pixels, plate.Box.Width, -plate.Box.X, -plate.Box.Y);
        return Faded(plate);
    }

    private Sprite Faded(Sprite sprite)
    {
        if (Opacity < 1)
            Pixels.Blend.Fade(sprite.Pixels, Color.ToByte(255 * Opacity));
        return sprite;
    }
}
