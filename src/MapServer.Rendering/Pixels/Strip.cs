using SkiaSharp;

namespace MapServer.Rendering.Pixels;

/// <summary>Some whole rows of an image, in memory that someone else owns. An image is cut by its size alone, so its pixels never depend on who paints which strip.</summary>
/// <param name="Address">Of the first of the rows.</param>
internal readonly unsafe record struct Strip(nint Address, int Width, int Top, int Height)
{
    /// <summary>Bounds the masks of the rasterizer, and the time between looks at the queue.</summary>
    private const int MostPixels = 1 << 20;

    /// <summary>A multiple of the warp's usual blocks, and of JPEG's.</summary>
    private const int RowStep = 64;

    public int Bottom => Top + Height;

    public Span<uint> Pixels => new((void*)Address, Width * Height);

    public static Strip[] Cut(nint address, int width, int height)
    {
        int rows = Math.Max(RowStep, MostPixels / width / RowStep * RowStep);
        var strips = new Strip[(height + rows - 1) / rows];
        for (int i = 0; i < strips.Length; i++)
        {
            strips[i] = new(
                address + (nint)(4L * width * rows * i),
                width,
                rows * i,
                Math.Min(rows, height - rows * i)
            );
        }

        return strips;
    }

    /// <param name="y">Counted from the top of the image.</param>
    public Span<uint> Row(int y) => Pixels.Slice((y - Top) * Width, Width);

    /// <summary>A Skia surface on the same memory, which draws in the pixels of the image.</summary>
    public SKSurface OpenSkia()
    {
        var skia = SKSurface.Create(new(Width, Height, SKColorType.Rgba8888, SKAlphaType.Premul), Address, Width * 4);
        skia.Canvas.Translate(0, -Top);
        return skia;
    }
}
