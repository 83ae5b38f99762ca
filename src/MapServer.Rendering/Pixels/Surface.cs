using MapServer.Rendering.Pixels;
using SkiaSharp;

namespace MapServer.Rendering;

/// <summary>
/// An image of premultiplied RGBA8 pixels in pooled native memory. Dispose it to give the memory back.
/// </summary>
public sealed unsafe class Surface : IDisposable
{
    private readonly NativeBuffer _memory;

    public Surface(int width, int height, Color background)
        : this(width, height) => Pixels.Fill(background.Premultiplied);

    /// <summary>Makes a surface whose pixels are uninitialised.</summary>
    internal Surface(int width, int height)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(width);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(height);
        Width = width;
        Height = height;
        _memory = new NativeBuffer(checked(width * height * sizeof(uint)));
    }

    public int Width { get; }

    public int Height { get; }

    /// <summary>Rows from the top, without padding. Red is the lowest byte of each pixel.</summary>
    public Span<uint> Pixels => new(_memory.Pointer, Width * Height);

    /// <summary>Whether the owner vouches that every pixel is opaque, which spares an encoder the search.</summary>
    internal bool IsKnownOpaque { get; set; }

    internal SKImageInfo SkiaInfo => new(Width, Height, SKColorType.Rgba8888, SKAlphaType.Premul);

    internal nint Address => (nint)_memory.Pointer;

    internal Strip Whole => new(Address, Width, Top: 0, Height);

    internal Strip[] Strips => Strip.Cut(Address, Width, Height);

    public Color this[int x, int y] => Color.FromPremultiplied(Row(y)[x]);

    public Span<uint> Row(int y) => Pixels.Slice(y * Width, Width);

    public void Dispose() => _memory.Dispose();

    /// <summary>A Skia surface on the same memory, to be disposed before this one.</summary>
    internal SKSurface OpenSkia() => Whole.OpenSkia();
}
