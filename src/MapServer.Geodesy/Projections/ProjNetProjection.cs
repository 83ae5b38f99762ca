using ProjNet.CoordinateSystems;
using ProjNet.CoordinateSystems.Transformations;

namespace MapServer.Geodesy.Projections;

/// <summary>A method that ProjNET computes correctly near its origin. Farther out it throws or gives nonsense, so it is fenced in.</summary>
internal sealed class ProjNetProjection : Projection
{
    private readonly MathTransform _forward;
    private readonly MathTransform _inverse;
    private readonly Box _domain;
    private readonly double _widest;

    /// <param name="reach">How far the domain goes from the origin in x and in y, in metres.</param>
    /// <param name="degreesAcross">How far it goes from the central meridian.</param>
    public ProjNetProjection(ProjectionSetup setup, string method, Xy reach, double degreesAcross)
        : base(setup)
    {
        _widest = degreesAcross * Angles.Degree;

        // Stopping ten degrees short of the poles also keeps a series from being evaluated where it folds over.
        double ToLatitude(double degrees) =>
            Ellipsoid.MeridianArc(degrees * Angles.Degree) - Ellipsoid.MeridianArc(setup.Latitude);
        _domain = new(-reach.X, Math.Max(-reach.Y, ToLatitude(-80)), reach.X, Math.Min(reach.Y, ToLatitude(80)));
        if (!_domain.Contains(default(Xy)))
        {
            throw new CrsException(
                $"The projection method \"{method}\" is not supported within ten degrees of a pole."
            );
        }

        var factory = new CoordinateSystemFactory();
        AxisInfo east = new("x", AxisOrientationEnum.East),
            north = new("y", AxisOrientationEnum.North);
        var figure = factory.CreateEllipsoid(
            method,
            Ellipsoid.A,
            Ellipsoid.A * (1 - Ellipsoid.Flattening),
            LinearUnit.Metre
        );
        var datum = factory.CreateHorizontalDatum(method, DatumType.HD_Geocentric, figure, null);
        var geographic = factory.CreateGeographicCoordinateSystem(
            method,
            AngularUnit.Degrees,
            datum,
            PrimeMeridian.Greenwich,
            east,
            north
        );
        var projection = factory.CreateProjection(
            method,
            method,
            [
                new("latitude_of_origin", setup.Latitude / Angles.Degree),
                new("central_meridian", 0),
                new("scale_factor", setup.Scale),
                new("false_easting", 0),
                new("false_northing", 0),
            ]
        );
        var projected = factory.CreateProjectedCoordinateSystem(
            method,
            geographic,
            projection,
            LinearUnit.Metre,
            east,
            north
        );

        // Each direction is built apart, since MathTransform.Inverse is lazy and not thread-safe.
        _forward = new CoordinateTransformationFactory()
            .CreateFromCoordinateSystems(geographic, projected)
            .MathTransform;
        _inverse = new CoordinateTransformationFactory()
            .CreateFromCoordinateSystems(projected, geographic)
            .MathTransform;
    }

    protected override Xy Forward(double longitude, double latitude) =>
        Math.Abs(longitude) < _widest
        && Run(_forward, new Xy(longitude, latitude) * (1 / Angles.Degree)) is var metres
        && _domain.Contains(metres)
            ? metres
            : Xy.NaN;

    protected override Xy Inverse(double x, double y) =>
        _domain.Contains(new Xy(x, y))
        && Run(_inverse, new(x, y)) is var degrees
        && Math.Abs(degrees.X) * Angles.Degree < _widest
            ? degrees * Angles.Degree
            : Xy.NaN;

    private static Xy Run(MathTransform transform, Xy point)
    {
        try
        {
            var (x, y) = transform.Transform(point.X, point.Y);
            return new(x, y);
        }
        catch (Exception)
        {
            // ProjNET reports an iteration that does not converge with several types, the base type among them.
            return Xy.NaN;
        }
    }
}
