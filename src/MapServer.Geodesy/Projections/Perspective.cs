using Vector = (double X, double Y, double Z);

namespace MapServer.Geodesy.Projections;

/// <summary>A view of the ellipsoid from outside. Its far side is outside the domain.</summary>
internal abstract class Perspective(ProjectionSetup setup) : Projection(setup)
{
    /// <summary>Where a line of sight first meets the ellipsoid; NaN if it misses.</summary>
    protected Xy Hit(Vector eye, Vector direction)
    {
        double a = Product(direction, direction),
            b = Product(eye, direction),
            c = Product(eye, eye) - Ellipsoid.A * Ellipsoid.A;
        double t = (-b - Math.Sqrt(b * b - a * c)) / a;
        return Ellipsoid.FromGeocentric((eye.X + t * direction.X, eye.Y + t * direction.Y, eye.Z + t * direction.Z));
    }

    /// <summary>The dot product once the ellipsoid is stretched into a sphere. With a surface point, its sign tells what faces the viewer.</summary>
    protected double Product(Vector a, Vector b) => a.X * b.X + a.Y * b.Y + a.Z * b.Z / (1 - Ellipsoid.E2);
}

internal sealed class Orthographic(ProjectionSetup setup) : Perspective(setup)
{
    private readonly Vector _origin = setup.Ellipsoid.ToGeocentric(new(0, setup.Latitude));
    private readonly Vector _up = (Math.Cos(setup.Latitude), 0, Math.Sin(setup.Latitude));

    protected override Xy Forward(double longitude, double latitude)
    {
        var point = Ellipsoid.ToGeocentric(new(longitude, latitude));
        return Product(point, _up) >= 0
            ? new(point.Y, (point.Z - _origin.Z) * _up.X - (point.X - _origin.X) * _up.Z)
            : Xy.NaN;
    }

    protected override Xy Inverse(double x, double y) =>
        Hit((_origin.X - y * _up.Z, x, _origin.Z + y * _up.X), (-_up.X, 0, -_up.Z));
}

/// <summary>Scan angles times the satellite's height. GOES sweeps around x; Meteosat and Himawari around y.</summary>
internal sealed class Geostationary(ProjectionSetup setup, bool sweepX) : Perspective(setup)
{
    private readonly double _distance = setup.Ellipsoid.A + setup.Height;

    protected override Xy Forward(double longitude, double latitude)
    {
        var point = Ellipsoid.ToGeocentric(new(longitude, latitude));
        double depth = _distance - point.X;
        return Product(point, (depth, -point.Y, -point.Z)) < 0
            ? Xy.NaN
            : new Xy(
                Math.Atan(point.Y / (sweepX ? double.Hypot(depth, point.Z) : depth)),
                Math.Atan(point.Z / (sweepX ? depth : double.Hypot(depth, point.Y)))
            ) * Setup.Height;
    }

    protected override Xy Inverse(double x, double y)
    {
        if (!(Math.Max(Math.Abs(x), Math.Abs(y)) < Angles.HalfPi * Setup.Height))
            return Xy.NaN;
        double east = Math.Tan(x / Setup.Height),
            north = Math.Tan(y / Setup.Height);
        return Hit(
            (_distance, 0, 0),
            sweepX ? (-1, east * double.Hypot(1, north), north) : (-1, east, north * double.Hypot(1, east))
        );
    }
}
