using System.Runtime.Intrinsics;
using MapServer.Rendering.Styles;

namespace MapServer.Rendering.Warping;

/// <summary>Samples numbers. A position has a value only if its nearest sample has one, and samples without one leave the kernel.</summary>
internal static unsafe class ValueKernels
{
    public static void Sample(Resampling resampling, SampleBatch batch, float* window, int stride, float* result)
    {
        ColorKernels.Nearest(batch, (uint*)window, stride, (uint*)result);
        float* xs = batch.X,
            ys = batch.Y;
        for (int i = 0, count = batch.Count; resampling != Resampling.Nearest && i < count; i++)
        {
            if (float.IsNaN(result[i]))
                continue;
            float x = xs[i] - 0.5f,
                y = ys[i] - 0.5f;
            int left = (int)x,
                top = (int)y;
            float* corner = window + top * stride + left;
            float cubic =
                resampling == Resampling.Cubic ? Cubic(corner - stride - 1, stride, x - left, y - top) : float.NaN;
            result[i] = float.IsNaN(cubic)
                ? Bilinear(corner[0], corner[1], corner[stride], corner[stride + 1], x - left, y - top)
                : cubic;
        }
    }

    /// <summary>Equal samples give exactly their value, which classes depend on.</summary>
    public static float Bilinear(float a, float b, float c, float d, float across, float down)
    {
        float upper = a + (b - a) * across,
            value = upper + (c + (d - c) * across - upper) * down;
        if (!float.IsNaN(value))
            return value;
        double sum = 0,
            weights = 0;
        Add(a, (1 - across) * (1 - down));
        Add(b, across * (1 - down));
        Add(c, (1 - across) * down);
        Add(d, across * down);
        return (float)(sum / weights);

        void Add(float sample, double weight)
        {
            if (!float.IsNaN(sample))
                (sum, weights) = (sum + sample * weight, weights + weight);
        }
    }

    private static float Cubic(float* corner, int stride, float across, float down)
    {
        var (weightsX, weightsY, center) = (
            ColorKernels.CubicWeights(across),
            ColorKernels.CubicWeights(down),
            corner[stride + 1]
        );
        float sum = 0;
        for (int row = 0; row < 4; row++)
        {
            sum +=
                weightsY[row]
                * Vector128.Dot(weightsX, Vector128.Load(corner + row * stride) - Vector128.Create(center));
        }
        return center + sum;
    }
}
