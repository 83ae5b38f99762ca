using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Warping;

/// <summary>
/// Samples bands of numbers, in which NaN stands for no data. A position has a value only if its nearest sample has
/// one. Other samples without a value are left out of the interpolation.
/// </summary>
internal static unsafe class ValueKernels
{
    /// <summary>Writes the window's value at each position of the batch.</summary>
    public static void Sample(Resampling resampling, SampleBatch batch, float* window, int stride, float* result)
    {
        // Taking the nearest sample only copies bits, so the kernel for colours serves for numbers too.
        ColorKernels.Nearest(batch, (uint*)window, stride, (uint*)result);
        if (resampling == Resampling.Nearest)
            return;

        float* xs = batch.X;
        float* ys = batch.Y;
        int count = batch.Count;
        for (int i = 0; i < count; i++)
        {
            if (float.IsNaN(result[i]))
                continue;

            // Samples lie at the centres of pixels.
            float x = xs[i] - 0.5f;
            float y = ys[i] - 0.5f;
            int left = (int)x;
            int top = (int)y;
            float across = x - left;
            float down = y - top;
            float* upperLeft = window + top * stride + left;

            // The cubic kernel needs all of its 16 samples. Where one is missing, the bilinear kernel takes over.
            float value = float.NaN;
            if (resampling == Resampling.Cubic)
                value = Cubic(upperLeft - stride - 1, stride, across, down);
            if (float.IsNaN(value))
                value = Bilinear(upperLeft[0], upperLeft[1], upperLeft[stride], upperLeft[stride + 1], across, down);
            result[i] = value;
        }
    }

    /// <summary>
    /// Interpolates between four samples. Equal samples give exactly their value, which colouring by classes relies on.
    /// </summary>
    public static float Bilinear(
        float upperLeft,
        float upperRight,
        float lowerLeft,
        float lowerRight,
        float across,
        float down
    )
    {
        float upper = upperLeft + (upperRight - upperLeft) * across;
        float lower = lowerLeft + (lowerRight - lowerLeft) * across;
        float value = upper + (lower - upper) * down;
        if (!float.IsNaN(value))
            return value;

        // Some sample is missing, so take the weighted mean of the others.
        double sum = 0;
        double totalWeight = 0;
        AddIfPresent(upperLeft, (1 - across) * (1 - down), ref sum, ref totalWeight);
        AddIfPresent(upperRight, across * (1 - down), ref sum, ref totalWeight);
        AddIfPresent(lowerLeft, (1 - across) * down, ref sum, ref totalWeight);
        AddIfPresent(lowerRight, across * down, ref sum, ref totalWeight);
        return (float)(sum / totalWeight);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddIfPresent(float sample, double weight, ref double sum, ref double totalWeight)
    {
        if (float.IsNaN(sample))
            return;

        sum += sample * weight;
        totalWeight += weight;
    }

    /// <summary>
    /// Interpolates within the 4 x 4 samples that start at <paramref name="corner"/>. It weighs their differences from
    /// one of them, so that equal samples give exactly their value.
    /// </summary>
    private static float Cubic(float* corner, int stride, float across, float down)
    {
        var weightsX = ColorKernels.CubicWeights(across);
        var weightsY = ColorKernels.CubicWeights(down);
        float reference = corner[stride + 1];

        float sum = 0;
        for (int row = 0; row < 4; row++)
        {
            var differences = Vector128.Load(corner + row * stride) - Vector128.Create(reference);
            sum += weightsY[row] * Vector128.Dot(weightsX, differences);
        }

        return reference + sum;
    }
}
