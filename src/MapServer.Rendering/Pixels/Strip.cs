using SkiaSharp;

namespace MapServer.Rendering.Pixels;

/// <summary>
/// Some whole rows of an image, in memory that someone else owns. An image is cut into strips by its size alone, so its
/// pixels never depend on who paints which strip.
/// </summary>
/// <param name="Address">The address of the strip's first row.</param>
internal readonly unsafe record struct Strip(nint Address, int Width, int Top, int Height)
{
    /// <summary>Small strips keep the rasterizer's masks small, and let a worker return to its queue often.</summary>
    private const int MaxPixels = 1 << 20;

    /// <summary>Strips start at multiples of this, so they cut no JPEG block or usual warp block.</summary>
    private const int RowStep = 64;

    public int Bottom => Top + Height;

    public Span<uint> Pixels => new((void*)Address, Width * Height);

    /// <summary>Cuts an image into strips, from the top down. All but the last have the same height.</summary>
    public static Strip[] Cut(nint address, int width, int height)
    {
        int rowsThatFit = MaxPixels / width;
        int wholeSteps = Math.Max(1, rowsThatFit / RowStep);
        int rowsPerStrip = wholeSteps * RowStep;
        var strips = new Strip[(height + rowsPerStrip - 1) / rowsPerStrip];
        for (int i = 0; i < strips.Length; i++)
        {
            int top = rowsPerStrip * i;
            long offsetBytes = (long)sizeof(uint) * width * top;
            strips[i] = new Strip(address + (nint)offsetBytes, width, top, Math.Min(rowsPerStrip, height - top));
        }

        return strips;
    }

    /// <param name="y">The row's number, counted from the top of the image and not of the strip.</param>
    public Span<uint> Row(int y) => Pixels.Slice((y - Top) * Width, Width);

    /// <summary>Opens a Skia surface on the same memory. Its canvas has the coordinates of the whole image.</summary>
    public SKSurface OpenSkia()
    {
        var info = new SKImageInfo(Width, Height, SKColorType.Rgba8888, SKAlphaType.Premul);
        var skia = SKSurface.Create(info, Address, rowBytes: Width * sizeof(uint));
        skia.Canvas.Translate(0, -Top);
        return skia;
    }
}
