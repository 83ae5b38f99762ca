using MapServer.Rendering.Pixels;
using SkiaSharp;

namespace MapServer.Rendering.Rasterizing;

/// <summary>A small picture that Skia drew once, to be stamped many times. Immutable.</summary>
/// <param name="Box">Where its pixels lie, from the spot that it is stamped on.</param>
internal sealed record Sprite(PixelRect Box, uint[] Pixels)
{
    /// <summary>Positions are kept to a quarter of a pixel, with a sprite for each.</summary>
    public const int Phases = 4;

    /// <summary>Splits a position into whole pixels and quarters.</summary>
    public static (int Whole, int Phase) Snap(double position) =>
        (int)Math.Floor(position * Phases + 0.5) is var quarters ? (quarters >> 2, quarters & 3) : default;

    /// <param name="bounds">Around all that <paramref name="draw"/> draws.</param>
    public static unsafe Sprite Draw(Box bounds, Action<SKCanvas> draw)
    {
        int left = (int)Math.Floor(bounds.MinX),
            top = (int)Math.Floor(bounds.MinY);
        var box = new PixelRect(
            left,
            top,
            Math.Max(1, (int)Math.Ceiling(bounds.MaxX) - left),
            Math.Max(1, (int)Math.Ceiling(bounds.MaxY) - top)
        );
        uint[] pixels = new uint[box.Area];
        fixed (uint* address = pixels)
        {
            using var skia = SKSurface.Create(
                new(box.Width, box.Height, SKColorType.Rgba8888, SKAlphaType.Premul),
                (nint)address,
                box.Width * 4
            );
            skia.Canvas.Translate(-left, -top);
            draw(skia.Canvas);
        }
        return new(box, pixels);
    }

    /// <param name="target">Rows of <paramref name="width"/> pixels.</param>
    public void Stamp(Span<uint> target, int width, int x, int y)
    {
        (x, y) = (x + Box.X, y + Box.Y);
        int skipped = Math.Max(0, -x),
            count = Math.Min(Box.Width, width - x) - skipped,
            rows = Math.Min(Box.Height, target.Length / width - y);
        for (int row = Math.Max(0, -y); row < rows && count > 0; row++)
            Blend.Over(Pixels.AsSpan(row * Box.Width + skipped, count), target[((y + row) * width + x + skipped)..]);
    }
}
