using System.Numerics;

namespace MapServer.Geodesy.Projections;

/// <summary>
/// A projection by way of Gauss's conformal sphere, which touches the ellipsoid at the centre. Longitudes are stretched
/// on it, so the map overlaps itself opposite the centre. The domain ends well before that, since a warp could step over a thin gap.
/// </summary>
internal abstract class Oblique : Projection
{
    private const double Widest = 120 * Angles.Degree;
    private readonly double _stretch;
    private readonly double _shift;

    protected Oblique(ProjectionSetup setup)
        : base(setup)
    {
        _stretch = Math.Sqrt(1 + Ellipsoid.E2 * Math.Pow(Math.Cos(setup.Latitude), 4) / (1 - Ellipsoid.E2));
        CenterLatitude = Math.Asin(Math.Sin(setup.Latitude) / _stretch);
        _shift = Math.Asinh(Math.Tan(CenterLatitude)) - _stretch * Ellipsoid.Isometric(setup.Latitude);
        Radius =
            setup.Scale * Math.Sqrt(Ellipsoid.NormalRadius(setup.Latitude) * Ellipsoid.MeridianRadius(setup.Latitude));
        Aspect = new(Math.Sin(CenterLatitude));
    }

    /// <summary>On the sphere.</summary>
    protected double CenterLatitude { get; }

    protected double Radius { get; }

    protected Aspect Aspect { get; init; }

    protected (Xy Offset, double Toward) ToSphere(double longitude, double latitude)
    {
        double isometric = _stretch * Ellipsoid.Isometric(latitude) + _shift;
        return Math.Abs(longitude * _stretch) <= Widest
            ? Aspect.Turn(longitude * _stretch, Math.Tanh(isometric), 1 / Math.Cosh(isometric))
            : (Xy.NaN, double.NaN);
    }

    protected Xy FromSphere(Xy offset, double toward)
    {
        var (longitude, sin, cos) = Aspect.TurnBack(offset, toward);
        return Math.Abs(longitude) <= Widest
            ? new(longitude / _stretch, Ellipsoid.FromIsometric((Math.Asinh(sin / cos) - _shift) / _stretch))
            : Xy.NaN;
    }
}

internal sealed class ObliqueStereographic(ProjectionSetup setup) : Oblique(setup)
{
    protected override Xy Forward(double longitude, double latitude) =>
        ToSphere(longitude, latitude) is (var offset, > -1 + 1e-6 and var toward)
            ? offset * (2 * Radius / (1 + toward))
            : Xy.NaN;

    protected override Xy Inverse(double x, double y)
    {
        var plane = new Xy(x, y) * (0.5 / Radius);
        double factor = 2 / (1 + plane.Dot(plane));
        return FromSphere(plane * factor, factor - 1);
    }
}

/// <summary>Variant B counts from the centre. Variant A counts from where the centre line crosses the sphere's equator.</summary>
internal sealed class HotineObliqueMercator : Oblique
{
    private readonly Xy _line;
    private readonly Xy _grid;
    private readonly double _start;

    public HotineObliqueMercator(ProjectionSetup setup, bool variantA)
        : base(setup)
    {
        double azimuth =
                setup.Azimuth
                ?? throw new CrsException("The oblique Mercator projection is supported only with an azimuth."),
            skew = setup.Skew ?? azimuth;

        // The published formulas know the azimuth only by its sine, so the line always heads north.
        _line = new(Math.Sin(azimuth), Math.Abs(Math.Cos(azimuth)));
        _grid = new(Math.Sin(skew), Math.Cos(skew));
        _start = variantA ? Math.Atan2(Math.Tan(CenterLatitude), _line.Y) : 0;
    }

    protected override Xy Forward(double longitude, double latitude)
    {
        var (offset, toward) = ToSphere(longitude, latitude);
        double along = Math.Atan2(offset.Dot(_line), toward) + _start,
            across = Math.Atanh(offset.Cross(_line));
        return new Xy(across * _grid.Y + along * _grid.X, along * _grid.Y - across * _grid.X) * Radius;
    }

    protected override Xy Inverse(double x, double y)
    {
        double along = new Xy(x, y).Dot(_grid) / Radius - _start,
            across = new Xy(x, y).Cross(_grid) / Radius,
            cos = 1 / Math.Cosh(across);
        return Math.Abs(along) <= Math.PI
            ? FromSphere(
                _line * (Math.Sin(along) * cos) + new Xy(_line.Y, -_line.X) * Math.Tanh(across),
                Math.Cos(along) * cos
            )
            : Xy.NaN;
    }
}

/// <summary>A conformal cone whose axis leans toward the centre. It gives easting and northing; a CRS may turn those to south and west.</summary>
internal sealed class Krovak : Oblique
{
    private readonly double _cone;
    private readonly double _equatorRadius;

    public Krovak(ProjectionSetup setup)
        : base(setup)
    {
        double parallel = setup.Parallel1 ?? 78.5 * Angles.Degree;
        Aspect = new(Math.Cos(setup.Azimuth ?? 30.2881397527778 * Angles.Degree));
        _cone = Math.Sin(parallel);
        _equatorRadius = Radius / Math.Tan(parallel) * Math.Exp(_cone * Math.Asinh(Math.Tan(parallel)));
    }

    protected override Xy Forward(double longitude, double latitude)
    {
        var (offset, toward) = ToSphere(longitude, latitude);
        double angle = _cone * Math.Atan2(offset.X, -offset.Y);
        return new Xy(Math.Sin(angle), -Math.Cos(angle))
            * (_equatorRadius * Math.Pow(offset.Length / (1 + toward), _cone));
    }

    protected override Xy Inverse(double x, double y)
    {
        double angle = Math.Atan2(x, -y) / _cone,
            distance = 2 * Math.Atan(Math.Pow(double.Hypot(x, y) / _equatorRadius, 1 / _cone));
        return Math.Abs(angle) <= Math.PI
            ? FromSphere(new Xy(Math.Sin(angle), -Math.Cos(angle)) * Math.Sin(distance), Math.Cos(distance))
            : Xy.NaN;
    }
}

/// <summary>Madagascar's grid: a transverse Mercator of the sphere, bent by a cubic term. It holds to 3,000 km from the centre.</summary>
internal sealed class Laborde(ProjectionSetup setup) : Oblique(setup)
{
    private const double Reach = 0.47;
    private readonly Complex _bend =
        new Complex(1 - Math.Cos(2 * setup.Azimuth ?? 0), Math.Sin(2 * setup.Azimuth ?? 0)) / 12;

    protected override Xy Forward(double longitude, double latitude)
    {
        var (offset, toward) = ToSphere(longitude, latitude);
        Complex plain = new(Math.Atan2(offset.Y, toward), Math.Atanh(offset.X)),
            bent = plain + _bend * plain * plain * plain;
        return plain.Magnitude <= Reach ? new Xy(bent.Imaginary, bent.Real) * Radius : Xy.NaN;
    }

    protected override Xy Inverse(double x, double y)
    {
        Complex bent = new Complex(y, x) / Radius,
            plain = bent;
        for (int i = 0; i < 5; i++)
            plain = (bent + 2 * _bend * plain * plain * plain) / (1 + 3 * _bend * plain * plain);
        double cos = 1 / Math.Cosh(plain.Imaginary);
        return plain.Magnitude <= Reach && bent.Magnitude < 2 * Reach
            ? FromSphere(new(Math.Tanh(plain.Imaginary), Math.Sin(plain.Real) * cos), Math.Cos(plain.Real) * cos)
            : Xy.NaN;
    }
}
