using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using MapServer.Rendering.Caching;
using MapServer.Rendering.Pixels;
using MapServer.Rendering.Rasterizing;
using SkiaSharp;

namespace MapServer.Rendering.Text;

/// <summary>
/// Draws text from cached masks of its glyphs. In a mask's pixel, red is the share that the glyph covers, and green is
/// the share that it covers with its halo. Masks come from unhinted outlines, so every machine draws the same.
/// A mask's width is a whole number of vectors. Thread-safe.
/// </summary>
internal static class GlyphImages
{
    private const long MaskCacheBytes = 48 << 20;
    private const int AngleStepDegrees = 2;
    private const int MaxRowsOnStack = 512;

    // Where a mask's pixel holds its two coverages.
    private const uint InkBits = 0x00FF;
    private const uint HaloBits = 0xFF00;
    private const int HaloShift = 8;

    private static readonly SKColor InkChannel = new(red: 255, green: 0, blue: 0);
    private static readonly SKColor HaloChannel = new(red: 0, green: 255, blue: 0);

    private static readonly Memo<MaskKey, PlacedMask> Masks = new(MaskCacheBytes, RenderMask, mask =>
        (long)sizeof(uint) * mask.Pixels.Length
    );

    /// <summary>Finds the mask of each glyph, and where it lies.</summary>
    public static PlacedMask[] Place(Glyph[] glyphs, Func<Glyph, Pose> poseOf, float haloWidth)
    {
        var masks = new PlacedMask[glyphs.Length];
        for (int i = 0; i < masks.Length; i++)
            masks[i] = PlaceMask(glyphs[i], poseOf(glyphs[i]), haloWidth);
        return masks;
    }

    /// <summary>
    /// Draws glyphs into one sprite. Their masks are merged before they are coloured, so a translucent halo is even,
    /// and no halo covers a neighbouring letter.
    /// </summary>
    public static Sprite Draw(PlacedMask[] masks, uint inkColor, uint haloColor)
    {
        var bounds = BoundsOf(masks);
        uint[] pixels = new uint[bounds.Area];
        foreach (var mask in masks)
            Merge(mask, pixels, bounds);

        Colorize(pixels, inkColor, haloColor);
        return new Sprite(bounds, pixels);
    }

    /// <summary>
    /// Gives the same pixels as stamping the sprite of <see cref="Draw"/> on a spot of the image. Slanting text leaves
    /// most of its sprite empty, so only the columns that glyphs cover in each row are coloured and blended.
    /// </summary>
    public static void Stamp(PlacedMask[] masks, uint inkColor, uint haloColor, Strip strip, int x, int y)
    {
        // There is room for a row's columns to be rounded up to whole vectors.
        var bounds = BoundsOf(masks);
        bounds = bounds with { Width = bounds.Width + Vector<uint>.Count };

        using var memory = new PooledList<uint>();
        var merged = memory.Extend((int)bounds.Area);
        merged.Clear();
        foreach (var mask in masks)
            Merge(mask, merged, bounds);

        int rows = bounds.Height;
        var covered = rows <= MaxRowsOnStack ? stackalloc (int Start, int End)[rows] : new (int Start, int End)[rows];
        FindCoveredColumns(masks, bounds, covered);

        int left = x + bounds.X;
        int top = y + bounds.Y;
        int endRow = Math.Min(bounds.Height, strip.Bottom - top);
        for (int row = Math.Max(0, strip.Top - top); row < endRow; row++)
        {
            int start = Math.Max(covered[row].Start, -left);
            int end = Math.Min(covered[row].End, strip.Width - left);
            if (start >= end)
                continue;

            var run = merged.Slice(row * bounds.Width + start, ToWholeVectors(end - start));
            var target = strip.Row(top + row)[(left + start)..];
            Colorize(run, inkColor, haloColor);
            Blend.ShortRunOver(run[..Math.Min(run.Length, target.Length)], target);
        }
    }

    /// <summary>Finds the columns that masks cover in each row of their bounds, counted from its left edge.</summary>
    private static void FindCoveredColumns(PlacedMask[] masks, PixelRect bounds, Span<(int Start, int End)> rows)
    {
        rows.Fill((bounds.Width, 0));
        foreach (var (_, box) in masks)
        {
            int start = box.X - bounds.X;
            int end = start + box.Width;
            foreach (ref var row in rows.Slice(box.Y - bounds.Y, box.Height))
                row = (Math.Min(row.Start, start), Math.Max(row.End, end));
        }
    }

    private static PlacedMask PlaceMask(Glyph glyph, Pose pose, float haloWidth)
    {
        // Angles are rounded to steps, so that glyphs at nearly the same angle share a cached mask.
        double degrees = double.RadiansToDegrees(Math.Atan2(pose.Axis.Y, pose.Axis.X));
        int roundedDegrees = AngleStepDegrees * (int)Math.Round(degrees / AngleStepDegrees);

        // Turned glyphs are many, and blurred anyway, so their positions are rounded to half pixels to share masks.
        var origin = pose.Origin;
        if (roundedDegrees != 0)
            origin = new Xy(Math.Round(origin.X * 2), Math.Round(origin.Y * 2)) * 0.5;

        var x = Sprite.Snap(origin.X);
        var y = Sprite.Snap(origin.Y);
        var mask = Masks[new MaskKey(glyph.Font, glyph.Id, haloWidth, roundedDegrees, x.Phase, y.Phase)];
        PrefetchPixels(mask);
        return mask with { Box = mask.Box with { X = mask.Box.X + x.Whole, Y = mask.Box.Y + y.Whole } };
    }

    /// <summary>The masks outgrow the processor's caches, so one is fetched while the next is found.</summary>
    private static unsafe void PrefetchPixels(PlacedMask mask)
    {
        fixed (uint* pixels = &MemoryMarshal.GetArrayDataReference(mask.Pixels))
            Prefetch.Rectangle(pixels, (int)mask.Box.Area, rows: 1, stride: 0);
    }

    private static PixelRect BoundsOf(PlacedMask[] masks)
    {
        int left = int.MaxValue;
        int top = int.MaxValue;
        int right = int.MinValue;
        int bottom = int.MinValue;
        foreach (var (_, box) in masks)
        {
            left = Math.Min(left, box.X);
            top = Math.Min(top, box.Y);
            right = Math.Max(right, box.Right);
            bottom = Math.Max(bottom, box.Bottom);
        }

        return new PixelRect(left, top, ToWholeVectors(right - left), bottom - top);
    }

    private static int ToWholeVectors(int pixels) => (pixels + Vector<uint>.Count - 1) & -Vector<uint>.Count;

    /// <summary>
    /// Merges one glyph's mask into that of the text. Inks add up, and of two halos the denser counts.
    /// </summary>
    private static void Merge(PlacedMask mask, Span<uint> target, PixelRect targetBounds)
    {
        var box = mask.Box;
        var source = MemoryMarshal.Cast<uint, Vector<uint>>(mask.Pixels.AsSpan());
        var inkBits = new Vector<uint>(InkBits);
        var haloBits = new Vector<uint>(HaloBits);
        int sourceIndex = 0;
        for (int y = 0; y < box.Height; y++)
        {
            int rowStart = (box.Y - targetBounds.Y + y) * targetBounds.Width + box.X - targetBounds.X;
            foreach (ref var pixels in MemoryMarshal.Cast<uint, Vector<uint>>(target.Slice(rowStart, box.Width)))
            {
                var added = source[sourceIndex];
                sourceIndex++;

                var ink = Vector.Min(inkBits, (pixels & inkBits) + (added & inkBits));
                var halo = Vector.Max(pixels & haloBits, added & haloBits);
                pixels = ink | halo;
            }
        }
    }

    /// <summary>Turns a mask into ink over halo, in place. The colours are premultiplied.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Colorize(Span<uint> mask, uint inkColor, uint haloColor)
    {
        foreach (ref var pixels in MemoryMarshal.Cast<uint, Vector<uint>>(mask))
        {
            var ink = Blend.Scale(new Vector<uint>(inkColor), pixels & new Vector<uint>(InkBits));
            var halo = Blend.Scale(new Vector<uint>(haloColor), pixels >> HaloShift);
            pixels = Blend.Over(ink, halo);
        }
    }

    private static PlacedMask RenderMask(MaskKey key)
    {
        using var outline = OutlineOf(key.Font, key.GlyphId);
        var subpixelShift = SKMatrix.CreateTranslation(
            (float)key.PhaseX / Sprite.Phases,
            (float)key.PhaseY / Sprite.Phases
        );
        var matrix = SKMatrix.CreateRotationDegrees(key.Degrees).PostConcat(subpixelShift);
        var ink = matrix.MapRect(outline.Bounds);
        var bounds = new Box(ink.Left, ink.Top, ink.Right, ink.Bottom).Inflate(key.HaloWidth, key.HaloWidth);
        return WidenToWholeVectors(Sprite.Draw(bounds, canvas => PaintMask(canvas, outline, matrix, key.HaloWidth)));
    }

    private static PlacedMask WidenToWholeVectors(Sprite mask)
    {
        var box = mask.Box with { Width = ToWholeVectors(mask.Box.Width) };
        uint[] pixels = new uint[box.Area];
        for (int y = 0; y < box.Height; y++)
            mask.Pixels.AsSpan(y * mask.Box.Width, mask.Box.Width).CopyTo(pixels.AsSpan(y * box.Width));
        return new PlacedMask(pixels, box);
    }

    private static SKPath OutlineOf(SizedFont sized, ushort glyphId)
    {
        float skew = sized.Slanted ? -SizedFont.Slant : 0;
        using var font = new SKFont(sized.Font.Typeface, sized.Size, scaleX: 1, skew)
        {
            Hinting = SKFontHinting.None,
            Embolden = sized.Thickened,
            LinearMetrics = true,
            Subpixel = true,
        };
        return font.GetGlyphPath(glyphId) ?? new SKPath();
    }

    private static void PaintMask(SKCanvas canvas, SKPath outline, SKMatrix matrix, float haloWidth)
    {
        using var paint = new SKPaint
        {
            IsAntialias = true,
            Color = HaloChannel,
            Style = SKPaintStyle.StrokeAndFill,
            StrokeWidth = 2 * haloWidth,
            StrokeJoin = SKStrokeJoin.Round,
        };
        canvas.Concat(matrix);
        if (haloWidth > 0)
            canvas.DrawPath(outline, paint);

        // Screen blending writes the ink's channel and leaves the halo's as it is.
        paint.Color = InkChannel;
        paint.Style = SKPaintStyle.Fill;
        paint.BlendMode = SKBlendMode.Screen;
        canvas.DrawPath(outline, paint);
    }

    /// <summary>All that decides a mask. The phases are the glyph's position within its pixel, in quarters.</summary>
    private readonly record struct MaskKey(
        SizedFont Font,
        ushort GlyphId,
        float HaloWidth,
        int Degrees,
        int PhaseX,
        int PhaseY
    )
    {
        /// <summary>Equal fonts nearly always share one object, so its identity is hashed, which is quicker.</summary>
        public override int GetHashCode()
        {
            int pose = (Degrees * Sprite.Phases + PhaseX) * Sprite.Phases + PhaseY;
            return HashCode.Combine(RuntimeHelpers.GetHashCode(Font), GlyphId, HaloWidth, pose);
        }

        public bool Equals(MaskKey other) =>
            ReferenceEquals(Font, other.Font)
            && GlyphId == other.GlyphId
            && HaloWidth == other.HaloWidth
            && Degrees == other.Degrees
            && PhaseX == other.PhaseX
            && PhaseY == other.PhaseY;
    }

    /// <summary>A glyph's mask, and where it lies in the text.</summary>
    public readonly record struct PlacedMask(uint[] Pixels, PixelRect Box);
}
