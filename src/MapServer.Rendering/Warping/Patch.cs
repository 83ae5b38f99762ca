using System.Runtime.CompilerServices;

namespace MapServer.Rendering.Warping;

/// <summary>
/// A biquadratic map from pixel offsets (s, t) to positions, where s runs across and t runs down. Element 3j + i is the
/// coefficient of s^i t^j. Seen as a 3 x 3 matrix, each row is thus a quadratic in s, and each column one in t.
/// </summary>
[InlineArray(Terms)]
internal struct Patch
{
    public const int Terms = 9;

    // The indexes of the coefficients that are used by name.
    public const int ConstantTerm = 0;
    public const int STerm = 1;
    public const int TTerm = 3;
    public const int TSquaredTerm = 6;

    private Xy _coefficient;

    /// <summary>The position at offset (0, 0).</summary>
    public readonly Xy Center => this[ConstantTerm];

    /// <summary>How far the position moves for one pixel across, at the centre.</summary>
    public readonly Xy StepX => this[STerm];

    /// <summary>How far the position moves for one pixel down, at the centre.</summary>
    public readonly Xy StepY => this[TTerm];

    /// <summary>Fits the patch through nine positions, given row by row at offsets -half, 0 and +half.</summary>
    public static Patch Through(ReadOnlySpan<Xy> nodes, Xy half)
    {
        // Fit a quadratic in s along each row of nodes, and then a quadratic in t to each of their coefficients.
        Patch patch = default;
        for (int j = 0; j < Terms; j += 3)
            (patch[j], patch[j + 1], patch[j + 2]) = Quadratic.Through(nodes[j], nodes[j + 1], nodes[j + 2], half.X);
        for (int i = 0; i < 3; i++)
            (patch[i], patch[i + 3], patch[i + 6]) = Quadratic.Through(patch[i], patch[i + 3], patch[i + 6], half.Y);
        return patch;
    }

    public static Patch Linear(Xy center, Xy stepX, Xy stepY)
    {
        Patch patch = default;
        patch[ConstantTerm] = center;
        patch[STerm] = stepX;
        patch[TTerm] = stepY;
        return patch;
    }

    /// <summary>The positions along one row of pixels, as a curve in s.</summary>
    public readonly Quadratic Row(double t)
    {
        // Each coefficient of the curve is one column of the matrix, evaluated as a quadratic in t.
        var constant = this[0] + (this[3] + this[6] * t) * t;
        var linear = this[1] + (this[4] + this[7] * t) * t;
        var square = this[2] + (this[5] + this[8] * t) * t;
        return new Quadratic(constant, linear, square);
    }

    public readonly Xy At(Xy offset)
    {
        var (constant, linear, square) = Row(offset.Y);
        return constant + (linear + square * offset.X) * offset.X;
    }

    /// <summary>The same map, with offsets counted from <paramref name="offset"/>.</summary>
    public readonly Patch CenteredOn(Xy offset)
    {
        // Shift each row of the matrix in s, and then each column in t.
        var patch = this;
        for (int j = 0; j < Terms; j += 3)
            ShiftQuadratic(ref patch[j], ref patch[j + 1], patch[j + 2], offset.X);
        for (int i = 0; i < 3; i++)
            ShiftQuadratic(ref patch[i], ref patch[i + 3], patch[i + 6], offset.Y);
        return patch;
    }

    /// <summary>This map, followed by <paramref name="affine"/>.</summary>
    public readonly Patch Then(in Affine affine)
    {
        Patch patch = default;

        // Only the constant term is a position. The others are differences between positions.
        patch[ConstantTerm] = affine.Apply(Center);
        for (int i = 1; i < Terms; i++)
            patch[i] = affine.ApplyToOffset(this[i]);
        return patch;
    }

    /// <summary>A box that holds every position for offsets up to ±<paramref name="half"/>.</summary>
    public readonly Box Bounds(Xy half)
    {
        // Add up the furthest that each term can move a position from the centre.
        double reachX = 0;
        double reachY = 0;
        ReadOnlySpan<double> powersOfS = [1, half.X, half.X * half.X];
        ReadOnlySpan<double> powersOfT = [1, half.Y, half.Y * half.Y];
        for (int i = 1; i < Terms; i++)
        {
            double weight = powersOfS[i % 3] * powersOfT[i / 3];
            reachX += Math.Abs(this[i].X) * weight;
            reachY += Math.Abs(this[i].Y) * weight;
        }

        return new Box(Center.X - reachX, Center.Y - reachY, Center.X + reachX, Center.Y + reachY);
    }

    /// <summary>Rewrites a quadratic so that its variable counts from <paramref name="origin"/>.</summary>
    private static void ShiftQuadratic(ref Xy constant, ref Xy linear, Xy square, double origin)
    {
        constant += (linear + square * origin) * origin;
        linear += square * (2 * origin);
    }
}
