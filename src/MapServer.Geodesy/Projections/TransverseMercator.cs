using System.Numerics;

namespace MapServer.Geodesy.Projections;

/// <summary>
/// Krüger's series to the fourth order. ProjNET's series in the longitude is kilometres off in a continental view; this
/// one holds to 80 degrees from the central meridian, where the domain ends, and goes on over the poles.
/// </summary>
internal sealed class TransverseMercator(ProjectionSetup setup) : Projection(setup)
{
    private const double Widest = 2.4;
    private readonly double _radius = setup.Scale * setup.Ellipsoid.RectifyingRadius;
    private readonly double _originY = setup.Scale * setup.Ellipsoid.MeridianArc(setup.Latitude);
    private readonly double[] _forward = Terms(
        setup.Ellipsoid.N,
        [1 / 2.0, -2 / 3.0, 5 / 16.0, 41 / 180.0],
        [0, 13 / 48.0, -3 / 5.0, 557 / 1440.0],
        [0, 0, 61 / 240.0, -103 / 140.0],
        [0, 0, 0, 49561 / 161280.0]
    );
    private readonly double[] _inverse = Terms(
        setup.Ellipsoid.N,
        [1 / 2.0, -2 / 3.0, 37 / 96.0, -1 / 360.0],
        [0, 1 / 48.0, 1 / 15.0, -437 / 1440.0],
        [0, 0, 17 / 480.0, -37 / 840.0],
        [0, 0, 0, 4397 / 161280.0]
    );

    protected override Xy Forward(double longitude, double latitude)
    {
        double isometric = Ellipsoid.Isometric(latitude);
        var sphere = new Complex(
            Math.Atan2(Math.Sinh(isometric), Math.Cos(longitude)),
            Math.Atanh(Math.Sin(longitude) / Math.Cosh(isometric))
        );
        if (!(Math.Abs(sphere.Imaginary) <= Widest))
            return Xy.NaN;
        var plane = sphere + Series(_forward, sphere);
        return new(plane.Imaginary * _radius, plane.Real * _radius - _originY);
    }

    protected override Xy Inverse(double x, double y)
    {
        var plane = new Complex(y + _originY, x) / _radius;
        if (!(Math.Abs(plane.Imaginary) <= Widest && Math.Abs(plane.Real) <= Math.PI))
            return Xy.NaN;
        var sphere = plane - Series(_inverse, plane);
        double sinh = Math.Sinh(sphere.Imaginary),
            cos = Math.Cos(sphere.Real);
        return new(
            Math.Atan2(sinh, cos),
            Ellipsoid.FromIsometric(Math.Asinh(Math.Sin(sphere.Real) / double.Hypot(sinh, cos)))
        );
    }

    private static double[] Terms(double n, params double[][] polynomials) =>
        [.. polynomials.Select(c => n * (c[0] + n * (c[1] + n * (c[2] + n * c[3]))))];

    /// <summary>The sum of terms[k] sin(2(k + 1)z), by Clenshaw's recurrence.</summary>
    private static Complex Series(double[] terms, Complex z)
    {
        Complex twiceCos = 2 * Complex.Cos(2 * z),
            current = 0,
            previous = 0;
        for (int k = terms.Length - 1; k >= 0; k--)
            (current, previous) = (twiceCos * current - previous + terms[k], current);
        return current * Complex.Sin(2 * z);
    }
}
