using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;

namespace MapServer.Rendering.Pixels;

/// <summary>
/// Asks the processor to fetch memory that will soon be used. An image is larger than the nearer caches, and the
/// processor cannot foresee a walk down its rows. Any address is harmless, and other processors than x86 do nothing.
/// </summary>
internal static unsafe class Prefetch
{
    public const int PixelsPerCacheLine = 16;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void At(void* address)
    {
        if (Sse.IsSupported)
            Sse.Prefetch0(address);
    }

    /// <summary>Fetches the first few cache lines of some items. The processor foresees the rest by itself.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void StartOf<T>(ReadOnlySpan<T> items)
        where T : unmanaged
    {
        const int CacheLines = 5;
        uint* start = (uint*)Unsafe.AsPointer(ref MemoryMarshal.GetReference(items));
        for (int line = 0; line < CacheLines; line++)
            At(start + line * PixelsPerCacheLine);
    }

    /// <summary>Fetches a rectangle of an image, from its top left pixel.</summary>
    /// <param name="stride">The pixels from one row of the image to the next.</param>
    public static void Rectangle(uint* corner, int columns, int rows, int stride)
    {
        for (int row = 0; row < rows; row++)
        {
            uint* first = corner + (long)row * stride;
            for (int x = 0; x < columns; x += PixelsPerCacheLine)
                At(first + x);
            At(first + columns - 1);
        }
    }
}
