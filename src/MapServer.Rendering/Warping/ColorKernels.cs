using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Warping;

/// <summary>Samples premultiplied colours, so that a transparent neighbour lends a pixel no colour.</summary>
internal static unsafe class ColorKernels
{
    /// <summary>Writes the window's colour at each position of the batch.</summary>
    public static void Sample(Resampling resampling, SampleBatch batch, uint* window, int stride, uint* result)
    {
        if (resampling == Resampling.Bilinear)
            Bilinear(batch, window, stride, result);
        else if (resampling == Resampling.Cubic)
            Cubic(batch, window, stride, result);
        else
            Nearest(batch, window, stride, result);
    }

    /// <summary>Copies the sample whose pixel holds each position.</summary>
    public static void Nearest(SampleBatch batch, uint* window, int stride, uint* result)
    {
        float* xs = batch.X;
        float* ys = batch.Y;
        int* offsets = batch.Offsets;
        int count = batch.Count;

        for (int i = 0; i < count; i += Vector<int>.Count)
        {
            var rows = Vector.ConvertToInt32Native(Vector.Load(ys + i));
            var columns = Vector.ConvertToInt32Native(Vector.Load(xs + i));
            Vector.Store(rows * stride + columns, offsets + i);
        }

        for (int i = 0; i < count; i++)
            result[i] = window[offsets[i]];
    }

    /// <summary>
    /// The weights of the Catmull-Rom spline, which is GDAL's cubic, for four samples in a row.
    /// </summary>
    /// <param name="t">How far the position is from the second sample towards the third, from 0 to 1.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<float> CubicWeights(float t)
    {
        var cube = Vector128.Create(-0.5f, 1.5f, -1.5f, 0.5f);
        var square = Vector128.Create(1f, -2.5f, 2f, -0.5f);
        var linear = Vector128.Create(-0.5f, 0f, 0.5f, 0f);
        var constant = Vector128.Create(0f, 1f, 0f, 0f);
        return ((cube * t + square) * t + linear) * t + constant;
    }

    /// <summary>
    /// Mixes the 2 x 2 samples around each position, in fixed point. The samples are fetched pair by pair, since
    /// gather instructions are slow or absent.
    /// </summary>
    private static void Bilinear(SampleBatch batch, uint* window, int stride, uint* result)
    {
        float* xs = batch.X;
        float* ys = batch.Y;
        int* offsets = batch.Offsets;
        ulong* upperPairs = batch.UpperPairs;
        ulong* lowerPairs = batch.LowerPairs;
        int count = batch.Count;

        // Find the upper left sample of each position.
        for (int i = 0; i < count; i += Vector<int>.Count)
        {
            var rows = BilinearMath.SampleIndexes(ys + i);
            var columns = BilinearMath.SampleIndexes(xs + i);
            Vector.Store(rows * stride + columns, offsets + i);
        }

        if (BilinearAvx2.IsSupported)
        {
            BilinearAvx2.FetchAndMix(batch, window, stride, result);
            return;
        }

        // Fetch the samples, for two positions at a time.
        uint* oneRowDown = window + stride;
        for (nint i = 0; i < count; i += 2)
        {
            nint first = offsets[i];
            nint second = offsets[i + 1];
            BilinearMath.LoadTwoPairs(window + first, window + second).Store(upperPairs + i);
            BilinearMath.LoadTwoPairs(oneRowDown + first, oneRowDown + second).Store(lowerPairs + i);
        }

        // Mix across, and then down.
        for (int i = 0; i < count; i += Vector<int>.Count)
        {
            var across = BilinearMath.Weights(xs + i);
            var down = BilinearMath.Weights(ys + i);
            var upper = BilinearMath.MixPairs(upperPairs + i, across);
            var lower = BilinearMath.MixPairs(lowerPairs + i, across);
            BilinearMath.Mix(upper, lower, down).Store((ushort*)(result + i));
        }
    }

    /// <summary>Weighs the 4 x 4 samples around each position. A vector holds the four channels of one pixel.</summary>
    private static void Cubic(SampleBatch batch, uint* window, int stride, uint* result)
    {
        float* xs = batch.X;
        float* ys = batch.Y;
        int count = batch.Count;
        for (int i = 0; i < count; i++)
        {
            // Samples lie at the centres of pixels.
            float x = xs[i] - 0.5f;
            float y = ys[i] - 0.5f;
            int left = (int)x;
            int top = (int)y;
            var across = CubicWeights(x - left);
            var down = CubicWeights(y - top);

            uint* corner = window + (top - 1) * stride + left - 1;
            var sum =
                WeighFourPixels(corner, across) * down[0]
                + WeighFourPixels(corner + stride, across) * down[1]
                + WeighFourPixels(corner + 2 * stride, across) * down[2]
                + WeighFourPixels(corner + 3 * stride, across) * down[3];
            result[i] = ToPixel(sum);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> WeighFourPixels(uint* pixels, Vector128<float> weights)
    {
        var (firstTwo, lastTwo) = Vector128.Widen(Vector128.Load((byte*)pixels));
        return ToFloats(Vector128.WidenLower(firstTwo)) * weights[0]
            + ToFloats(Vector128.WidenUpper(firstTwo)) * weights[1]
            + ToFloats(Vector128.WidenLower(lastTwo)) * weights[2]
            + ToFloats(Vector128.WidenUpper(lastTwo)) * weights[3];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> ToFloats(Vector128<uint> channels) => Vector128.ConvertToSingle(channels.AsInt32());

    /// <summary>Rounds four channels, and packs them into a valid premultiplied pixel.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint ToPixel(Vector128<float> channels)
    {
        const int AlphaLane = 3;

        // As indexes for a shuffle, these are bytes 0, 4, 8 and 12.
        const int LowByteOfEachLane = 0x0C080400;

        // The spline overshoots, and a premultiplied colour must not exceed its alpha.
        var rounded = Vector128.ConvertToInt32Native(channels + Vector128.Create(0.5f));
        var clamped = Vector128.Clamp(rounded, Vector128<int>.Zero, Vector128.Create(255));
        var alpha = Vector128.Shuffle(clamped, Vector128.Create(AlphaLane));
        var valid = Vector128.Min(clamped, alpha);

        var packed = Vector128.Shuffle(valid.AsByte(), Vector128.Create(LowByteOfEachLane).AsByte());
        return packed.AsUInt32().ToScalar();
    }
}
