using System.Runtime.CompilerServices;

namespace MapServer.Rendering.Warping;

/// <summary>A biquadratic map from pixel offsets (s, t) to positions. Element 3j + i is the coefficient of s^i t^j.</summary>
[InlineArray(9)]
internal struct Patch
{
    private Xy _coefficient;

    /// <summary>The patch through nine positions, given row by row at offsets -half, 0 and +half.</summary>
    public static Patch Through(ReadOnlySpan<Xy> nodes, Xy half)
    {
        Patch patch = default;
        for (int j = 0; j < 9; j += 3)
            (patch[j], patch[j + 1], patch[j + 2]) = Fit(nodes[j], nodes[j + 1], nodes[j + 2], half.X);
        for (int i = 0; i < 3; i++)
            (patch[i], patch[i + 3], patch[i + 6]) = Fit(patch[i], patch[i + 3], patch[i + 6], half.Y);
        return patch;

        static (Xy, Xy, Xy) Fit(Xy before, Xy middle, Xy after, double step) =>
            (middle, (after - before) * (0.5 / step), (after - middle + (before - middle)) * (0.5 / (step * step)));
    }

    public static Patch Linear(Xy center, Xy stepX, Xy stepY)
    {
        Patch patch = default;
        (patch[0], patch[1], patch[3]) = (center, stepX, stepY);
        return patch;
    }

    /// <summary>The coefficients of 1, s and s² along one row.</summary>
    public readonly (Xy Constant, Xy Linear, Xy Square) Row(double t) =>
        (
            this[0] + (this[3] + this[6] * t) * t,
            this[1] + (this[4] + this[7] * t) * t,
            this[2] + (this[5] + this[8] * t) * t
        );

    public readonly Xy At(Xy offset)
    {
        var (constant, linear, square) = Row(offset.Y);
        return constant + (linear + square * offset.X) * offset.X;
    }

    /// <summary>The same map, with offsets counted from <paramref name="offset"/>.</summary>
    public readonly Patch From(Xy offset)
    {
        var patch = this;
        for (int j = 0; j < 9; j += 3)
            Shift(ref patch[j], ref patch[j + 1], patch[j + 2], offset.X);
        for (int i = 0; i < 3; i++)
            Shift(ref patch[i], ref patch[i + 3], patch[i + 6], offset.Y);
        return patch;

        static void Shift(ref Xy constant, ref Xy linear, Xy square, double by)
        {
            constant += (linear + square * by) * by;
            linear += square * (2 * by);
        }
    }

    public readonly Patch Then(in Affine affine)
    {
        Patch patch = default;
        patch[0] = affine.Apply(this[0]);
        for (int i = 1; i < 9; i++)
            patch[i] = affine.ApplyToOffset(this[i]);
        return patch;
    }

    /// <summary>A box that holds every position for offsets up to ±<paramref name="half"/>.</summary>
    public readonly Box Bounds(Xy half)
    {
        double x = 0,
            y = 0;
        ReadOnlySpan<double> across = [1, half.X, half.X * half.X],
            down = [1, half.Y, half.Y * half.Y];
        for (int i = 1; i < 9; i++)
        {
            double weight = across[i % 3] * down[i / 3];
            x += Math.Abs(this[i].X) * weight;
            y += Math.Abs(this[i].Y) * weight;
        }
        return new(this[0].X - x, this[0].Y - y, this[0].X + x, this[0].Y + y);
    }
}
