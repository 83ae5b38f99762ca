using MapServer.Rendering.Pixels;
using SkiaSharp;

namespace MapServer.Rendering.Rasterizing;

/// <summary>A small picture that Skia drew once, to be stamped many times. Immutable.</summary>
/// <param name="Box">Where the sprite's pixels lie, counted from the spot that it is stamped on.</param>
internal sealed record Sprite(PixelRect Box, uint[] Pixels)
{
    /// <summary>How many positions within a pixel, along one axis, get a sprite of their own.</summary>
    public const int Phases = 1 << PhaseBits;

    private const int PhaseBits = 2;

    /// <summary>Rounds a position, and splits it into whole pixels and quarters.</summary>
    public static (int Whole, int Phase) Snap(double position)
    {
        int quarters = (int)Math.Floor(position * Phases + 0.5);
        return (quarters >> PhaseBits, quarters & (Phases - 1));
    }

    /// <summary>Makes a sprite of what <paramref name="draw"/> draws.</summary>
    /// <param name="bounds">A box around all that is drawn.</param>
    public static unsafe Sprite Draw(Box bounds, Action<SKCanvas> draw)
    {
        int left = (int)Math.Floor(bounds.MinX);
        int top = (int)Math.Floor(bounds.MinY);
        int width = Math.Max(1, (int)Math.Ceiling(bounds.MaxX) - left);
        int height = Math.Max(1, (int)Math.Ceiling(bounds.MaxY) - top);
        var box = new PixelRect(left, top, width, height);

        uint[] pixels = new uint[box.Area];
        fixed (uint* address = pixels)
        {
            var info = new SKImageInfo(width, height, SKColorType.Rgba8888, SKAlphaType.Premul);
            using var skia = SKSurface.Create(info, (nint)address, rowBytes: width * sizeof(uint));
            skia.Canvas.Translate(-left, -top);
            draw(skia.Canvas);
        }

        return new Sprite(box, pixels);
    }

    /// <summary>Blends the sprite onto an image at a spot, and leaves out what falls outside the image.</summary>
    /// <param name="target">The image, in rows of <paramref name="width"/> pixels.</param>
    public unsafe void Stamp(Span<uint> target, int width, int x, int y)
    {
        int left = x + Box.X;
        int top = y + Box.Y;

        // These count the sprite's own columns and rows.
        int firstColumn = Math.Max(0, -left);
        int columns = Math.Min(Box.Width, width - left) - firstColumn;
        int firstRow = Math.Max(0, -top);
        int endRow = Math.Min(Box.Height, target.Length / width - top);
        if (columns <= 0 || firstRow >= endRow)
            return;

        fixed (uint* own = Pixels)
            Prefetch.Rectangle(own, Pixels.Length, rows: 1, stride: 0);
        fixed (uint* corner = &target[(top + firstRow) * width + left + firstColumn])
            Prefetch.Rectangle(corner, columns, endRow - firstRow, width);

        for (int row = firstRow; row < endRow; row++)
        {
            var source = Pixels.AsSpan(row * Box.Width + firstColumn, columns);
            int targetStart = (top + row) * width + left + firstColumn;
            Blend.ShortRunOver(source, target[targetStart..]);
        }
    }
}
