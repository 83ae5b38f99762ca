using MapServer.Geodesy.Datums;
using MapServer.Geodesy.Primitives;
using ProjNet.CoordinateSystems;
using ProjNet.CoordinateSystems.Transformations;

namespace MapServer.Geodesy.Projections;

/// <summary>
/// A method that ProjNET computes correctly near its origin. Farther out it throws or gives nonsense, so the domain is
/// limited to a box around the origin.
/// </summary>
internal sealed class ProjNetProjection : Projection
{
    /// <summary>The domain stops at this latitude, because nearer the poles ProjNET's series folds over.</summary>
    private const double MaxLatitude = 80 * Angles.Degree;

    private readonly MathTransform _forward;
    private readonly MathTransform _inverse;
    private readonly Box _domain;
    private readonly double _maxLongitude;

    /// <param name="method">ProjNET's name for the method.</param>
    /// <param name="reachMetres">How far the domain goes from the origin in x and in y.</param>
    /// <param name="maxLongitudeDegrees">How far the domain goes from the central meridian.</param>
    private ProjNetProjection(ProjectionSetup setup, string method, Xy reachMetres, double maxLongitudeDegrees)
        : base(setup)
    {
        _maxLongitude = maxLongitudeDegrees * Angles.Degree;

        double minY = Math.Max(-reachMetres.Y, MetresFromOrigin(-MaxLatitude));
        double maxY = Math.Min(reachMetres.Y, MetresFromOrigin(MaxLatitude));
        _domain = new Box(-reachMetres.X, minY, reachMetres.X, maxY);
        if (!_domain.Contains(new Xy(0, 0)))
        {
            throw new CrsException(
                $"The projection method \"{method}\" is not supported within ten degrees of a pole."
            );
        }

        // Each direction is built apart, since MathTransform.Inverse is lazy and not thread-safe.
        var projected = CreateProjectedSystem(setup, method);
        _forward = CreateTransform(projected.GeographicCoordinateSystem, projected);
        _inverse = CreateTransform(projected, projected.GeographicCoordinateSystem);
    }

    public static ProjNetProjection Cassini(ProjectionSetup setup) =>
        new(setup, "Cassini_Soldner", reachMetres: new Xy(9e5, 1e7), maxLongitudeDegrees: 8);

    public static ProjNetProjection Polyconic(ProjectionSetup setup) =>
        new(setup, "Polyconic", reachMetres: new Xy(3.5e6, 5e6), maxLongitudeDegrees: 60);

    protected override Xy Forward(double longitude, double latitude)
    {
        if (!IsNearCentralMeridian(longitude))
            return Xy.NaN;

        var degrees = new Xy(longitude, latitude) * (1 / Angles.Degree);
        var metres = TransformOrNaN(_forward, degrees);
        return _domain.Contains(metres) ? metres : Xy.NaN;
    }

    protected override Xy Inverse(double x, double y)
    {
        var metres = new Xy(x, y);
        if (!_domain.Contains(metres))
            return Xy.NaN;

        var lonLat = TransformOrNaN(_inverse, metres) * Angles.Degree;
        return IsNearCentralMeridian(lonLat.X) ? lonLat : Xy.NaN;
    }

    private bool IsNearCentralMeridian(double longitude) => Math.Abs(longitude) < _maxLongitude;

    private double MetresFromOrigin(double latitude) =>
        Ellipsoid.MeridianArc(latitude) - Ellipsoid.MeridianArc(Setup.Latitude);

    /// <summary>
    /// Describes the projection to ProjNET, without the central meridian and the false origin, which the base class
    /// applies. Every part needs a name, and takes the method's.
    /// </summary>
    private static ProjectedCoordinateSystem CreateProjectedSystem(ProjectionSetup setup, string method)
    {
        var factory = new CoordinateSystemFactory();
        var east = new AxisInfo("x", AxisOrientationEnum.East);
        var north = new AxisInfo("y", AxisOrientationEnum.North);

        double semiMinorAxis = setup.Ellipsoid.SemiMajorAxis * (1 - setup.Ellipsoid.Flattening);
        var ellipsoid = factory.CreateEllipsoid(method, setup.Ellipsoid.SemiMajorAxis, semiMinorAxis, LinearUnit.Metre);
        var datum = factory.CreateHorizontalDatum(method, DatumType.HD_Geocentric, ellipsoid, toWgs84: null);
        var geographic = factory.CreateGeographicCoordinateSystem(
            method,
            AngularUnit.Degrees,
            datum,
            PrimeMeridian.Greenwich,
            east,
            north
        );

        List<ProjectionParameter> parameters =
        [
            new("latitude_of_origin", setup.Latitude / Angles.Degree),
            new("central_meridian", 0),
            new("scale_factor", setup.Scale),
            new("false_easting", 0),
            new("false_northing", 0),
        ];
        var projection = factory.CreateProjection(method, method, parameters);
        return factory.CreateProjectedCoordinateSystem(method, geographic, projection, LinearUnit.Metre, east, north);
    }

    private static MathTransform CreateTransform(CoordinateSystem source, CoordinateSystem target) =>
        new CoordinateTransformationFactory().CreateFromCoordinateSystems(source, target).MathTransform;

    private static Xy TransformOrNaN(MathTransform transform, Xy point)
    {
        try
        {
            var (x, y) = transform.Transform(point.X, point.Y);
            return new Xy(x, y);
        }
        catch (Exception)
        {
            // ProjNET reports an iteration that does not converge with several types, the base type among them.
            return Xy.NaN;
        }
    }
}
