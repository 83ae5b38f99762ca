namespace MapServer.Geodesy.Projections;

internal sealed class Sinusoidal(ProjectionSetup setup) : Projection(setup)
{
    protected override Xy Forward(double longitude, double latitude) =>
        new(longitude * Ellipsoid.ParallelRadius(latitude), Ellipsoid.MeridianArc(latitude));

    protected override Xy Inverse(double x, double y)
    {
        double latitude = Ellipsoid.FromMeridianArc(y);
        return new(x / Ellipsoid.ParallelRadius(latitude), latitude);
    }
}

internal sealed class Mollweide(ProjectionSetup setup) : Projection(setup)
{
    private readonly double _poleY = Math.Sqrt(2) * setup.Ellipsoid.A;

    protected override Xy Forward(double longitude, double latitude)
    {
        double angle =
            Solve(Math.PI * Math.Sin(latitude), latitude, static t => (t + Math.Sin(t), 1 + Math.Cos(t))) / 2;
        return new Xy(longitude / Angles.HalfPi * Math.Cos(angle), Math.Sin(angle)) * _poleY;
    }

    protected override Xy Inverse(double x, double y)
    {
        double angle = Math.Asin(y / _poleY);
        return new(
            Angles.HalfPi * x / (_poleY * Math.Cos(angle)),
            Math.Asin((2 * angle + Math.Sin(2 * angle)) / Math.PI)
        );
    }
}

internal sealed class EqualEarth(ProjectionSetup setup) : Projection(setup)
{
    private const double A1 = 1.340264,
        A2 = -0.081106,
        A3 = 0.000893,
        A4 = 0.003796;
    private static readonly double M = Math.Sqrt(3) / 2;

    protected override Xy Forward(double longitude, double latitude)
    {
        double angle = Math.Asin(M * Ellipsoid.AuthalicSine(latitude));
        var (y, slope) = Height(angle);
        return new Xy(longitude * Math.Cos(angle) / (M * slope), y) * Ellipsoid.AuthalicRadius;
    }

    protected override Xy Inverse(double x, double y)
    {
        double radius = Ellipsoid.AuthalicRadius,
            angle = Math.Abs(y / radius) < 1.32 ? Solve(y / radius, y / radius / A1, Height) : double.NaN;
        return new(
            M * x / radius * Height(angle).Slope / Math.Cos(angle),
            Ellipsoid.FromAuthalicSine(Math.Sin(angle) / M)
        );
    }

    private static (double Value, double Slope) Height(double angle)
    {
        double square = angle * angle,
            sixth = square * square * square;
        return (
            angle * (A1 + A2 * square + sixth * (A3 + A4 * square)),
            A1 + 3 * A2 * square + sixth * (7 * A3 + 9 * A4 * square)
        );
    }
}

/// <summary>Robinson gave a table and no way to interpolate it, so programs differ slightly between its rows. This is a cubic spline.</summary>
internal sealed class Robinson(ProjectionSetup setup) : Projection(setup)
{
    private const double Step = 5 * Angles.Degree;

    // For every five degrees from -5 to 95; the first row is mirrored and the last extrapolated.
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

    private readonly Xy _size = new Xy(0.8487, 1.3523) * setup.Ellipsoid.A;

    protected override Xy Forward(double longitude, double latitude) =>
        new(
            _size.X * longitude * Spline(Lengths, Math.Abs(latitude) / Step).Value,
            _size.Y * Math.CopySign(Spline(Heights, Math.Abs(latitude) / Step).Value, latitude)
        );

    protected override Xy Inverse(double x, double y)
    {
        double height = Math.Abs(y) / _size.Y;
        if (!(height <= 1))
            return Xy.NaN;
        double row = Solve(height, height * 16, static at => Spline(Heights, at));
        return new(x / (_size.X * Spline(Lengths, row).Value), Math.CopySign(row * Step, y));
    }

    private static (double Value, double Slope) Spline(double[] table, double row)
    {
        int i = Math.Clamp((int)row, 0, 17);
        double t = row - i,
            start = (table[i + 2] - table[i]) / 2,
            end = (table[i + 3] - table[i + 1]) / 2,
            rise = table[i + 2] - table[i + 1];
        double square = 3 * rise - 2 * start - end,
            cube = start + end - 2 * rise;
        return (table[i + 1] + t * (start + t * (square + t * cube)), start + t * (2 * square + 3 * t * cube));
    }
}
