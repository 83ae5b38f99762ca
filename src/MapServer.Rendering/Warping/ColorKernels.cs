using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Warping;

/// <summary>Samples premultiplied colours, so that a transparent neighbour lends a pixel no colour.</summary>
internal static unsafe class ColorKernels
{
    public static void Sample(Resampling resampling, SampleBatch batch, uint* window, int stride, uint* result)
    {
        if (resampling == Resampling.Bilinear)
            Bilinear(batch, window, stride, result);
        else if (resampling == Resampling.Cubic)
            Cubic(batch, window, stride, result);
        else
            Nearest(batch, window, stride, result);
    }

    public static void Nearest(SampleBatch batch, uint* window, int stride, uint* result)
    {
        float* xs = batch.X,
            ys = batch.Y;
        int* offsets = batch.Offsets;
        int count = batch.Count;
        for (int i = 0; i < count; i += Vector<int>.Count)
        {
            (
                Vector.ConvertToInt32Native(Vector.Load(ys + i)) * stride
                + Vector.ConvertToInt32Native(Vector.Load(xs + i))
            ).Store(offsets + i);
        }
        for (int i = 0; i < count; i++)
            result[i] = window[offsets[i]];
    }

    /// <summary>The weights of the Catmull-Rom spline, which is GDAL's cubic, for the four samples around a fraction.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<float> CubicWeights(float t) =>
        (
            (Vector128.Create(-0.5f, 1.5f, -1.5f, 0.5f) * t + Vector128.Create(1f, -2.5f, 2f, -0.5f)) * t
            + Vector128.Create(-0.5f, 0f, 0.5f, 0f)
        ) * t
        + Vector128.Create(0f, 1f, 0f, 0f);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<int> Fixed(float* position) =>
        Vector.ConvertToInt32Native(Vector.Load(position) * 256f - new Vector<float>(127.5f));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<ushort> Fraction(float* position)
    {
        var fraction = Fixed(position) & new Vector<int>(255);
        return Vector.AsVectorUInt16(fraction | fraction << 16);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<ushort> MixPairs(ulong* pairs, Vector<ushort> weight)
    {
        Vector<ulong> a = Vector.Load(pairs),
            b = Vector.Load(pairs + Vector<ulong>.Count);
        return Mix(
            Vector.AsVectorUInt16(Vector.Narrow(a, b)),
            Vector.AsVectorUInt16(Vector.Narrow(a >> 32, b >> 32)),
            weight
        );
    }

    /// <summary>Mixes each byte of <paramref name="a"/> with <paramref name="weight"/> / 256 of <paramref name="b"/>. The lanes may wrap on the way.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<ushort> Mix(Vector<ushort> a, Vector<ushort> b, Vector<ushort> weight)
    {
        Vector<ushort> low = new(255),
            half = new(128);
        var even = ((b & low) - (a & low)) * weight + (a << 8 | half);
        var odd = ((b >> 8) - (a >> 8)) * weight + (Vector.AndNot(a, low) | half);
        return even >> 8 | Vector.AndNot(odd, low);
    }

    /// <summary>Fixed point with 8 fraction bits. Fetching is a pass of its own, since gather instructions are slow or absent.</summary>
    private static void Bilinear(SampleBatch batch, uint* window, int stride, uint* result)
    {
        float* xs = batch.X,
            ys = batch.Y;
        int* offsets = batch.Offsets;
        ulong* upper = batch.UpperPairs,
            lower = batch.LowerPairs;
        int count = batch.Count;
        for (int i = 0; i < count; i += Vector<int>.Count)
        {
            ((Fixed(ys + i) >> 8) * stride + (Fixed(xs + i) >> 8)).Store(offsets + i);
        }

        uint* below = window + stride;
        for (nint i = 0; i < count; i += 2)
        {
            nint first = offsets[i],
                second = offsets[i + 1];
            Vector128.Create(*(ulong*)(window + first), *(ulong*)(window + second)).Store(upper + i);
            Vector128.Create(*(ulong*)(below + first), *(ulong*)(below + second)).Store(lower + i);
        }

        for (int i = 0; i < count; i += Vector<int>.Count)
        {
            Vector<ushort> across = Fraction(xs + i),
                down = Fraction(ys + i);
            Mix(MixPairs(upper + i, across), MixPairs(lower + i, across), down).Store((ushort*)(result + i));
        }
    }

    private static void Cubic(SampleBatch batch, uint* window, int stride, uint* result)
    {
        float* xs = batch.X,
            ys = batch.Y;
        for (int i = 0, count = batch.Count; i < count; i++)
        {
            float x = xs[i] - 0.5f,
                y = ys[i] - 0.5f;
            int left = (int)x,
                top = (int)y;
            Vector128<float> across = CubicWeights(x - left),
                down = CubicWeights(y - top);
            uint* row = window + (top - 1) * stride + left - 1;
            var sum =
                Row(row, across) * down[0]
                + Row(row + stride, across) * down[1]
                + Row(row + 2 * stride, across) * down[2]
                + Row(row + 3 * stride, across) * down[3];

            // The spline overshoots, and a premultiplied colour must not exceed its alpha.
            var channels = Vector128.Clamp(
                Vector128.ConvertToInt32Native(sum + Vector128.Create(0.5f)),
                Vector128<int>.Zero,
                Vector128.Create(255)
            );
            channels = Vector128.Min(channels, Vector128.Shuffle(channels, Vector128.Create(3)));
            result[i] = Vector128
                .Shuffle(channels.AsByte(), Vector128.Create(0x0C080400).AsByte())
                .AsUInt32()
                .ToScalar();
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static Vector128<float> Row(uint* pixels, Vector128<float> weights)
        {
            var (first, second) = Vector128.Widen(Vector128.Load((byte*)pixels));
            return Floats(Vector128.WidenLower(first)) * weights[0]
                + Floats(Vector128.WidenUpper(first)) * weights[1]
                + Floats(Vector128.WidenLower(second)) * weights[2]
                + Floats(Vector128.WidenUpper(second)) * weights[3];
        }

        static Vector128<float> Floats(Vector128<uint> channels) => Vector128.ConvertToSingle(channels.AsInt32());
    }
}
