using System.Numerics;
using System.Runtime.CompilerServices;

namespace MapServer.Rendering.Pixels;

/// <summary>Arithmetic on rows of premultiplied pixels. Vector and scalar steps give the same bits.</summary>
internal static class Blend
{
    private const uint EvenBytes = 0x00FF00FF;

    /// <summary>Draws <paramref name="source"/> over <paramref name="target"/>.</summary>
    public static void Over(ReadOnlySpan<uint> source, Span<uint> target)
    {
        target = target[..source.Length];
        int i = 0;
        for (; i <= source.Length - Vector<uint>.Count; i += Vector<uint>.Count)
        {
            var top = Vector.LoadUnsafe(in source[i]);
            if (top == Vector<uint>.Zero)
                continue;
            if (!Vector.GreaterThanOrEqualAll(top, new Vector<uint>(0xFF000000)))
                top = Over(top, Vector.LoadUnsafe(ref target[i]));
            top.StoreUnsafe(ref target[i]);
        }
        for (; i < source.Length; i++)
            target[i] = Over(source[i], target[i]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint Over(uint top, uint bottom) => top + Scale(bottom, 255 - (top >> 24));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<uint> Over(Vector<uint> top, Vector<uint> bottom) => top + Scale(bottom, ~top >> 24);

    /// <summary>Multiplies every channel by <paramref name="factor"/> / 255, rounded.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint Scale(uint pixel, uint factor)
    {
        uint even = (pixel & EvenBytes) * factor + 0x00800080,
            odd = (pixel >> 8 & EvenBytes) * factor + 0x00800080;
        return (even + (even >> 8 & EvenBytes)) >> 8 & EvenBytes | odd + (odd >> 8 & EvenBytes) & ~EvenBytes;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<uint> Scale(Vector<uint> pixels, Vector<uint> factors)
    {
        Vector<ushort> pairs = Vector.AsVectorUInt16(pixels),
            both = Vector.AsVectorUInt16(factors | factors << 16),
            half = new(128);
        Vector<ushort> even = (pairs & new Vector<ushort>(255)) * both + half,
            odd = (pairs >> 8) * both + half;
        return Vector.AsVectorUInt32((even + (even >> 8)) >> 8 | odd + (odd >> 8) & new Vector<ushort>(0xFF00));
    }

    /// <summary>Multiplies every channel of every pixel by <paramref name="factor"/> / 255.</summary>
    public static void Fade(Span<uint> pixels, uint factor)
    {
        int i = 0;
        for (; i <= pixels.Length - Vector<uint>.Count; i += Vector<uint>.Count)
            Scale(Vector.LoadUnsafe(ref pixels[i]), new(factor)).StoreUnsafe(ref pixels[i]);
        for (; i < pixels.Length; i++)
            pixels[i] = Scale(pixels[i], factor);
    }

    public static bool IsOpaque(ReadOnlySpan<uint> pixels) => !pixels.ContainsAnyInRange(0u, 0xFEFFFFFFu);
}
