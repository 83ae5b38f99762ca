using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace MapServer.Rendering.Pixels;

/// <summary>
/// Arithmetic on premultiplied pixels, whose bytes are red, green, blue and alpha from the lowest up. The vector and
/// the scalar methods give the same bits.
/// </summary>
internal static class Blend
{
    /// <summary>Alpha is the highest byte, so exactly the pixels from this value up are opaque.</summary>
    public const uint OpaqueBlack = 0xFF000000;

    /// <summary>A pixel shifted right by this many bits is its alpha.</summary>
    public const int AlphaShift = 24;

    /// <summary>Selects red and blue, which then have 16 bits each to be calculated in.</summary>
    public const uint EvenBytes = 0x00FF00FF;

    /// <summary>
    /// Draws <paramref name="source"/> over <paramref name="target"/> without looking for empty or opaque stretches,
    /// which is quicker for a row of a sprite.
    /// </summary>
    public static void ShortRunOver(ReadOnlySpan<uint> source, Span<uint> target)
    {
        target = target[..source.Length];
        int lanes = Vector<uint>.Count;
        if (source.Length < lanes)
        {
            for (int i = 0; i < source.Length; i++)
                target[i] = Over(source[i], target[i]);
            return;
        }

        // The last vector may overlap the one before, so it is blended before that one changes the target.
        int last = source.Length - lanes;
        var lastBlended = Over(Vector.LoadUnsafe(in source[last]), Vector.LoadUnsafe(ref target[last]));
        for (int i = 0; i < last; i += lanes)
            Over(Vector.LoadUnsafe(in source[i]), Vector.LoadUnsafe(ref target[i])).StoreUnsafe(ref target[i]);
        lastBlended.StoreUnsafe(ref target[last]);
    }

    /// <summary>Draws <paramref name="source"/> over <paramref name="target"/>.</summary>
    public static unsafe void Over(ReadOnlySpan<uint> source, Span<uint> target)
    {
        int lanes = Vector<uint>.Count;
        int step = 2 * lanes;
        int whole = source.Length / step * step;
        fixed (
            uint* top = source,
                bottom = target[..source.Length]
        )
        {
            for (nint i = 0; i < whole; i += step)
            {
                var first = Vector.Load(top + i);
                var second = Vector.Load(top + i + lanes);
                if ((first | second) == Vector<uint>.Zero)
                    continue;

                bool isOpaque = Vector.GreaterThanOrEqualAll(first & second, new Vector<uint>(OpaqueBlack));
                if (!isOpaque)
                {
                    first = Over(first, Vector.Load(bottom + i));
                    second = Over(second, Vector.Load(bottom + i + lanes));
                }
                first.Store(bottom + i);
                second.Store(bottom + i + lanes);
            }
        }

        ShortRunOver(source[whole..], target[whole..]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint Over(uint top, uint bottom)
    {
        uint transparency = 255 - (top >> AlphaShift);
        return top + Scale(bottom, transparency);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<uint> Over(Vector<uint> top, Vector<uint> bottom)
    {
        var transparency = ~top >> AlphaShift;
        return top + Scale(bottom, transparency);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<uint> Over(Vector512<uint> top, Vector512<uint> bottom)
    {
        var transparency = ~top >> AlphaShift;
        return top + Scale(bottom, transparency);
    }

    /// <summary>Multiplies every channel by <paramref name="factor"/> / 255, rounded.</summary>
    /// <remarks>
    /// No division is needed: with p = channel * factor + 128, the result is (p + p / 256) / 256. The even and the odd
    /// bytes are calculated apart, two at a time, so that each has room for its product.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint Scale(uint pixel, uint factor)
    {
        const uint Halves = 0x00800080;
        uint even = (pixel & EvenBytes) * factor + Halves;
        uint odd = ((pixel >> 8) & EvenBytes) * factor + Halves;
        even += (even >> 8) & EvenBytes;
        odd += (odd >> 8) & EvenBytes;

        // Each result is now in the high byte of its 16 bits, which is where the odd ones belong.
        return ((even >> 8) & EvenBytes) | (odd & ~EvenBytes);
    }

    /// <summary>Does what <see cref="Scale(uint, uint)"/> does, with a factor for each pixel.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<uint> Scale(Vector<uint> pixels, Vector<uint> factors)
    {
        var bytePairs = Vector.AsVectorUInt16(pixels);
        var pairFactors = Vector.AsVectorUInt16(factors | (factors << 16));
        var half = new Vector<ushort>(128);

        var even = (bytePairs & new Vector<ushort>(0x00FF)) * pairFactors + half;
        var odd = (bytePairs >> 8) * pairFactors + half;
        even += even >> 8;
        odd += odd >> 8;
        return Vector.AsVectorUInt32((even >> 8) | (odd & new Vector<ushort>(0xFF00)));
    }

    /// <summary>Does what <see cref="Scale(uint, uint)"/> does, for 16 pixels with a factor each.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<uint> Scale(Vector512<uint> pixels, Vector512<uint> factors)
    {
        var bytePairs = pixels.AsUInt16();
        var pairFactors = (factors | (factors << 16)).AsUInt16();
        var half = Vector512.Create<ushort>(128);

        var even = (bytePairs & Vector512.Create<ushort>(0x00FF)) * pairFactors + half;
        var odd = (bytePairs >> 8) * pairFactors + half;
        even += even >> 8;
        odd += odd >> 8;
        return ((even >> 8) | (odd & Vector512.Create<ushort>(0xFF00))).AsUInt32();
    }

    /// <summary>Multiplies every channel of every pixel by <paramref name="factor"/> / 255.</summary>
    public static void Fade(Span<uint> pixels, uint factor)
    {
        int i = 0;
        for (; i <= pixels.Length - Vector<uint>.Count; i += Vector<uint>.Count)
        {
            var faded = Scale(Vector.LoadUnsafe(ref pixels[i]), new Vector<uint>(factor));
            faded.StoreUnsafe(ref pixels[i]);
        }

        for (; i < pixels.Length; i++)
            pixels[i] = Scale(pixels[i], factor);
    }

    public static bool IsOpaque(ReadOnlySpan<uint> pixels)
    {
        var vectors = MemoryMarshal.Cast<uint, Vector<uint>>(pixels);
        var commonBits = Vector<uint>.AllBitsSet;
        foreach (var vector in vectors)
            commonBits &= vector;

        var rest = pixels[(vectors.Length * Vector<uint>.Count)..];
        bool areVectorsOpaque = Vector.GreaterThanOrEqualAll(commonBits, new Vector<uint>(OpaqueBlack));
        return areVectorsOpaque && !rest.ContainsAnyInRange(0u, OpaqueBlack - 1);
    }
}
