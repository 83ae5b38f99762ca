using MapServer.Rendering.Caching;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasterizing;
using SkiaSharp;

namespace MapServer.Rendering.Text;

/// <summary>Where a glyph's origin is, and the unit vector along its baseline.</summary>
internal readonly record struct Pose(Xy Origin, Xy Axis)
{
    public Xy Apply(Xy offset) => Origin + Axis * offset.X + new Xy(-Axis.Y, Axis.X) * offset.Y;
}

/// <summary>Draws text from cached images of its glyphs. They come from unhinted outlines, so every machine draws the same. Thread-safe.</summary>
internal static class GlyphImages
{
    /// <summary>How far a made-up italic leans.</summary>
    public const float Slant = 0.2f;

    private const int AngleStep = 2;

    /// <summary>In each pixel, red is the share that the glyph covers, and green that of the glyph with its halo.</summary>
    private static readonly Memo<(SizedFont Font, ushort Id, float Halo, int Angle, int X, int Y), Sprite> Images = new(
        48 << 20,
        key => Render(key.Font, key.Id, key.Halo, key.Angle, new(key.X, key.Y)),
        sprite => 4L * sprite.Pixels.Length
    );

    /// <summary>The halos of all glyphs are merged first, so a translucent one is even, and none covers a neighbouring letter.</summary>
    public static Sprite Draw(Glyph[] glyphs, Func<Glyph, Pose> poseOf, Color color, Color haloColor, float halo)
    {
        var parts = Array.ConvertAll(glyphs, glyph =>
        {
            var pose = poseOf(glyph);
            int angle =
                AngleStep * (int)Math.Round(double.RadiansToDegrees(Math.Atan2(pose.Axis.Y, pose.Axis.X)) / AngleStep);

            // Turned glyphs are many, and blurred anyway, so they share images by half pixels.
            var origin =
                angle == 0 ? pose.Origin : new Xy(Math.Round(pose.Origin.X * 2), Math.Round(pose.Origin.Y * 2)) * 0.5;
            var (x, y) = (Sprite.Snap(origin.X), Sprite.Snap(origin.Y));
            var image = Images[(glyph.Font, glyph.Id, halo, angle, x.Phase, y.Phase)];
            return (image.Pixels, Box: image.Box with { X = image.Box.X + x.Whole, Y = image.Box.Y + y.Whole });
        });

        int left = parts.Min(part => part.Box.X),
            top = parts.Min(part => part.Box.Y);
        var all = new PixelRect(
            left,
            top,
            parts.Max(part => part.Box.Right) - left,
            parts.Max(part => part.Box.Bottom) - top
        );
        uint[] pixels = new uint[all.Area];
        foreach (var (source, box) in parts)
        {
            for (int y = 0, at = 0; y < box.Height; y++)
            {
                foreach (ref uint pixel in pixels.AsSpan((box.Y - top + y) * all.Width + box.X - left, box.Width))
                {
                    uint own = source[at++];
                    pixel = Math.Min(255, (pixel & 255) + (own & 255)) | Math.Max(pixel & 0xFF00, own & 0xFF00);
                }
            }
        }
        var (ink, glow) = (color.Premultiplied, halo > 0 ? haloColor.Premultiplied : 0);
        foreach (ref uint pixel in pixels.AsSpan())
        {
            if (pixel != 0)
                pixel = Blend.Over(Blend.Scale(ink, pixel & 255), Blend.Scale(glow, pixel >> 8));
        }
        return new(all, pixels);
    }

    private static Sprite Render(SizedFont sized, ushort id, float halo, int angle, Xy phase)
    {
        using var font = new SKFont(sized.Font.Typeface, sized.Size, 1, sized.Slanted ? -Slant : 0)
        {
            Hinting = SKFontHinting.None,
            Embolden = sized.Thickened,
            LinearMetrics = true,
            Subpixel = true,
        };
        using var path = font.GetGlyphPath(id) ?? new();
        var matrix = SKMatrix
            .CreateRotationDegrees(angle)
            .PostConcat(SKMatrix.CreateTranslation((float)phase.X / Sprite.Phases, (float)phase.Y / Sprite.Phases));
        var bounds = matrix.MapRect(path.Bounds);
        return Sprite.Draw(new Box(bounds.Left, bounds.Top, bounds.Right, bounds.Bottom).Inflate(halo, halo), canvas =>
        {
            using var paint = new SKPaint
            {
                IsAntialias = true,
                Color = new(0, 255, 0),
                Style = SKPaintStyle.StrokeAndFill,
                StrokeWidth = 2 * halo,
                StrokeJoin = SKStrokeJoin.Round,
            };
            canvas.Concat(matrix);
            if (halo > 0)
                canvas.DrawPath(path, paint);
            (paint.Color, paint.Style, paint.BlendMode) = (new(255, 0, 0), SKPaintStyle.Fill, SKBlendMode.Screen);
            canvas.DrawPath(path, paint);
        });
    }
}
