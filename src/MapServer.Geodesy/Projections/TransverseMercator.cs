using System.Numerics;
using MapServer.Geodesy.Datums;

namespace MapServer.Geodesy.Projections;

/// <summary>
/// The transverse Mercator projection, by Krüger's series to the fourth order. ProjNET's series in the longitude is
/// kilometres off in a continental view; this one holds to 80 degrees from the central meridian, where the domain ends,
/// and goes on over the poles.
/// </summary>
/// <remarks>
/// A place is first projected as on the conformal sphere, and the series then corrects that for the ellipsoid. In the
/// complex numbers, the real part is the northing and the imaginary part the easting, both in units of the radius.
/// </remarks>
internal sealed class TransverseMercator(ProjectionSetup setup) : Projection(setup)
{
    /// <summary>The easting, in radii, that lies about 80 degrees from the central meridian.</summary>
    private const double MaxEasting = 2.4;

    /// <summary>Krüger's α1 to α4. Each row has the factors on n, n², n³ and n⁴, for the third flattening n.</summary>
    private static readonly double[][] ForwardPolynomials =
    [
        [1 / 2.0, -2 / 3.0, 5 / 16.0, 41 / 180.0],
        [0, 13 / 48.0, -3 / 5.0, 557 / 1440.0],
        [0, 0, 61 / 240.0, -103 / 140.0],
        [0, 0, 0, 49561 / 161280.0],
    ];

    /// <summary>Krüger's β1 to β4, laid out like <see cref="ForwardPolynomials"/>.</summary>
    private static readonly double[][] InversePolynomials =
    [
        [1 / 2.0, -2 / 3.0, 37 / 96.0, -1 / 360.0],
        [0, 1 / 48.0, 1 / 15.0, -437 / 1440.0],
        [0, 0, 17 / 480.0, -37 / 840.0],
        [0, 0, 0, 4397 / 161280.0],
    ];

    private readonly double _radius = setup.Scale * setup.Ellipsoid.RectifyingRadius;
    private readonly double _originNorthing = setup.Scale * setup.Ellipsoid.MeridianArc(setup.Latitude);
    private readonly double[] _forwardCoefficients = Evaluate(ForwardPolynomials, setup.Ellipsoid.N);
    private readonly double[] _inverseCoefficients = Evaluate(InversePolynomials, setup.Ellipsoid.N);

    protected override Xy Forward(double longitude, double latitude)
    {
        double isometric = Ellipsoid.Isometric(latitude);
        double northing = Math.Atan2(Math.Sinh(isometric), Math.Cos(longitude));
        double easting = Math.Atanh(Math.Sin(longitude) / Math.Cosh(isometric));
        bool isInDomain = Math.Abs(easting) <= MaxEasting;
        if (!isInDomain)
            return Xy.NaN;

        var spherical = new Complex(northing, easting);
        var ellipsoidal = spherical + SineSeries(_forwardCoefficients, spherical);
        return new Xy(ellipsoidal.Imaginary * _radius, ellipsoidal.Real * _radius - _originNorthing);
    }

    protected override Xy Inverse(double x, double y)
    {
        var ellipsoidal = new Complex(y + _originNorthing, x) / _radius;
        bool isInDomain = Math.Abs(ellipsoidal.Imaginary) <= MaxEasting && Math.Abs(ellipsoidal.Real) <= Math.PI;
        if (!isInDomain)
            return Xy.NaN;

        var spherical = ellipsoidal - SineSeries(_inverseCoefficients, ellipsoidal);
        double sinhEasting = Math.Sinh(spherical.Imaginary);
        double cosNorthing = Math.Cos(spherical.Real);
        double longitude = Math.Atan2(sinhEasting, cosNorthing);
        double isometric = Math.Asinh(Math.Sin(spherical.Real) / double.Hypot(sinhEasting, cosNorthing));
        return new Xy(longitude, Ellipsoid.FromIsometric(isometric));
    }

    private static double[] Evaluate(double[][] polynomials, double n) =>
        Array.ConvertAll(polynomials, row => n * (row[0] + n * (row[1] + n * (row[2] + n * row[3]))));

    /// <summary>The sum of coefficients[k] sin(2(k + 1)z), by Clenshaw's recurrence.</summary>
    private static Complex SineSeries(double[] coefficients, Complex z)
    {
        var twiceCos = 2 * Complex.Cos(2 * z);
        var current = Complex.Zero;
        var previous = Complex.Zero;
        for (int k = coefficients.Length - 1; k >= 0; k--)
        {
            var next = twiceCos * current - previous + coefficients[k];
            previous = current;
            current = next;
        }
        return current * Complex.Sin(2 * z);
    }
}
