using MapServer.Rendering.Caching;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasterizing;
using MapServer.Rendering.Text;

namespace MapServer.Rendering.Labels;

/// <summary>The colours, halo and shield of a label's text, and the means to draw it. Lengths are in pixels.</summary>
internal sealed record TextLook(Color Color, Color HaloColor, float HaloWidth, ShieldLook? Shield, double Opacity)
{
    private const long LevelSpriteCacheBytes = 64 << 20;

    /// <summary>
    /// This is added to a position before it is rounded down. With exactly 0.5, the common positions on half pixels
    /// could round one way in one tile and the other way in the next.
    /// </summary>
    private const double RoundingBias = 0.513;

    /// <summary>Level text is always stamped on whole pixels, so one picture of it serves everywhere.</summary>
    private static readonly Memo<(MeasuredText Text, TextLook Look), Sprite> LevelSprites = new(
        LevelSpriteCacheBytes,
        key => key.Look.DrawStraight(key.Text.Shaped, new Pose(Origin: default, TurnedBox.Level)),
        sprite => (long)sizeof(uint) * sprite.Pixels.Length
    );

    /// <summary>The pixels that the halo or the shield adds around the ink.</summary>
    private double Margin => Math.Max(HaloWidth, Shield is null ? 0 : Shield.Padding + Shield.Outline.Width);

    private uint HaloPixel => HaloWidth > 0 ? HaloColor.Premultiplied : 0;

    /// <summary>Gives half the size of a text in this look, together with any dependent text.</summary>
    public Xy HalfSizeOf(MeasuredText text, Attachments? attachments = null)
    {
        var halfSize = text.Size * 0.5 + new Xy(Margin, Margin);
        return attachments is null ? halfSize : attachments.HalfSizeWith(halfSize);
    }

    /// <summary>Paints the label onto a strip of the image.</summary>
    /// <param name="shift">Leads from the label's pixels in the plane to those of the image.</param>
    public void Paint(Strip strip, MeasuredText text, in Candidate place, Xy shift)
    {
        bool needsSprite = IsLevel(place) || Shield != null || Opacity < 1;
        if (needsSprite)
        {
            var (sprite, x, y) = Draw(text, place, shift);
            sprite.Stamp(strip.Pixels, strip.Width, x, y - strip.Top);
            return;
        }

        var center = place.Box.Center + shift;
        var pixel = NearestPixel(center);
        var masks = place.Clusters is null
            ? MasksOnBaseline(text.Shaped, new Pose(center - pixel, place.Box.Axis))
            : MasksOnCurve(text.Shaped, place.Clusters, shift - pixel);
        GlyphImages.Stamp(masks, Color.Premultiplied, HaloPixel, strip, (int)pixel.X, (int)pixel.Y);
    }

    /// <summary>Gives the label's picture, and the whole pixel that it is stamped on.</summary>
    /// <param name="shift">Leads from the label's pixels in the plane to those of the image.</param>
    public (Sprite Sprite, int X, int Y) Draw(MeasuredText text, Candidate place, Xy shift)
    {
        var center = place.Box.Center + shift;
        var pixel = NearestPixel(center);

        Sprite sprite;
        if (place.Clusters != null)
            sprite = ApplyOpacity(DrawGlyphs(MasksOnCurve(text.Shaped, place.Clusters, shift - pixel)));
        else if (IsLevel(place))
            sprite = LevelSprites[(text, this)];
        else
            sprite = DrawStraight(text.Shaped, new Pose(center - pixel, place.Box.Axis));

        return (sprite, (int)pixel.X, (int)pixel.Y);
    }

    private static bool IsLevel(in Candidate place) => place.Clusters is null && place.Box.Axis == TurnedBox.Level;

    private static Xy NearestPixel(Xy position) =>
        new(Math.Floor(position.X + RoundingBias), Math.Floor(position.Y + RoundingBias));

    private GlyphImages.PlacedMask[] MasksOnCurve(ShapedText text, TurnedBox[] boxes, Xy shift) =>
        GlyphImages.Place(text.Glyphs, glyph => PoseInCluster(glyph, text, boxes[glyph.Cluster], shift), HaloWidth);

    private GlyphImages.PlacedMask[] MasksOnBaseline(ShapedText text, Pose middle) =>
        GlyphImages.Place(text.Glyphs, glyph => PoseOnBaseline(glyph, middle), HaloWidth);

    private Sprite DrawStraight(ShapedText text, Pose middle)
    {
        var letters = DrawGlyphs(MasksOnBaseline(text, middle));
        if (Shield is null)
            return ApplyOpacity(letters);

        var halfSize = Shield.HalfSizeAround(text.Size);
        var plateBox = new TurnedBox(middle.Origin, middle.Axis, halfSize.X, halfSize.Y);
        var letterBounds = new Box(letters.Box.X, letters.Box.Y, letters.Box.Right, letters.Box.Bottom);
        var plate = Sprite.Draw(plateBox.Bounds.Union(letterBounds), canvas => Shield.Draw(canvas, plateBox));
        letters.Stamp(plate.Pixels, plate.Box.Width, -plate.Box.X, -plate.Box.Y);
        return ApplyOpacity(plate);
    }

    private Sprite DrawGlyphs(GlyphImages.PlacedMask[] masks) =>
        GlyphImages.Draw(masks, Color.Premultiplied, HaloPixel);

    /// <summary>Fades a sprite in place, and returns it.</summary>
    private Sprite ApplyOpacity(Sprite sprite)
    {
        if (Opacity < 1)
            Blend.Fade(sprite.Pixels, Color.ToByte(byte.MaxValue * Opacity));
        return sprite;
    }

    /// <summary>Puts a glyph of curved text into the box of its cluster.</summary>
    private static Pose PoseInCluster(Glyph glyph, ShapedText text, TurnedBox clusterBox, Xy shift)
    {
        var clusterPose = new Pose(clusterBox.Center + shift, clusterBox.Axis);
        var fromClusterMiddle = glyph.Origin - new Xy(text.Clusters[glyph.Cluster].Middle, 0);
        return new Pose(clusterPose.Apply(fromClusterMiddle), clusterBox.Axis);
    }

    /// <summary>
    /// Puts a glyph of straight text on its baseline. Level baselines lie on whole pixels, to be sharp.
    /// </summary>
    private static Pose PoseOnBaseline(Glyph glyph, Pose middle)
    {
        var origin = glyph.Origin;
        if (middle.Axis == TurnedBox.Level)
            origin = new Xy(origin.X, Math.Round(origin.Y));
        return new Pose(middle.Apply(origin), middle.Axis);
    }
}
