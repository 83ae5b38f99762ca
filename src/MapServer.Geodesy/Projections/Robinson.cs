using MapServer.Geodesy.Primitives;

namespace MapServer.Geodesy.Projections;

/// <summary>
/// Robinson's projection. He gave a table and no way to interpolate it, so programs differ slightly between its rows.
/// This one uses a cubic spline.
/// </summary>
/// <remarks>
/// The tables have an entry for every five degrees from -5 to 95. The first is mirrored and the last extrapolated,
/// to give the spline its slopes at the ends. Rows count from the equator, so row 0 is at index 1.
/// </remarks>
internal sealed class Robinson(ProjectionSetup setup) : Projection(setup)
{
    private const double RadiansPerRow = 5 * Angles.Degree;
    private const int LastRowBeforePole = 17;

    // These are the sizes of the map of a unit sphere.
    private const double EquatorScale = 0.8487;
    private const double PoleNorthing = 1.3523;

    /// <summary>Roughly the inverse of the slope of <see cref="Heights"/>, for a first guess at a row.</summary>
    private const double RowsPerHeight = 16;

    /// <summary>The length of each parallel, as a fraction of the equator's.</summary>
    private static readonly double[] Lengths =
    [
        0.9986,
        1,
        0.9986,
        0.9954,
        0.99,
        0.9822,
        0.973,
        0.96,
        0.9427,
        0.9216,
        0.8962,
        0.8679,
        0.835,
        0.7986,
        0.7597,
        0.7186,
        0.6732,
        0.6213,
        0.5722,
        0.5322,
        0.5013,
    ];

    /// <summary>The distance of each parallel from the equator, as a fraction of the pole's.</summary>
    private static readonly double[] Heights =
    [
        -0.062,
        0,
        0.062,
        0.124,
        0.186,
        0.248,
        0.31,
        0.372,
        0.434,
        0.4958,
        0.5571,
        0.6176,
        0.6769,
        0.7346,
        0.7903,
        0.8435,
        0.8936,
        0.9394,
        0.9761,
        1,
        1.0111,
    ];

    private readonly Xy _scale = new Xy(EquatorScale, PoleNorthing) * setup.Ellipsoid.SemiMajorAxis;

    protected override Xy Forward(double longitude, double latitude)
    {
        double row = Math.Abs(latitude) / RadiansPerRow;
        double length = Interpolate(Lengths, row).Value;
        double height = Interpolate(Heights, row).Value;
        return new Xy(_scale.X * longitude * length, _scale.Y * Math.CopySign(height, latitude));
    }

    protected override Xy Inverse(double x, double y)
    {
        double height = Math.Abs(y) / _scale.Y;
        bool isInDomain = height <= 1;
        if (!isInDomain)
            return Xy.NaN;

        double row = Solve(target: height, guess: height * RowsPerHeight, static guess => Interpolate(Heights, guess));
        double length = Interpolate(Lengths, row).Value;
        return new Xy(x / (_scale.X * length), Math.CopySign(row * RadiansPerRow, y));
    }

    /// <summary>Evaluates a Catmull-Rom spline through a table, and its derivative, at a fractional row.</summary>
    private static (double Value, double Slope) Interpolate(double[] table, double row)
    {
        int wholeRow = Math.Clamp((int)row, 0, LastRowBeforePole);

        // Row n is at index n + 1, so these are the rows from wholeRow - 1 to wholeRow + 2.
        double before = table[wholeRow];
        double start = table[wholeRow + 1];
        double end = table[wholeRow + 2];
        double after = table[wholeRow + 3];

        double startSlope = (end - before) / 2;
        double endSlope = (after - start) / 2;
        double rise = end - start;
        double quadratic = 3 * rise - 2 * startSlope - endSlope;
        double cubic = startSlope + endSlope - 2 * rise;

        double t = row - wholeRow;
        double value = start + t * (startSlope + t * (quadratic + t * cubic));
        double slope = startSlope + t * (2 * quadratic + 3 * t * cubic);
        return (value, slope);
    }
}
