using MapServer.Geodesy.Primitives;

namespace MapServer.Geodesy.Projections;

/// <summary>
/// A conformal cone whose axis leans toward the centre. It gives easting and northing; a CRS may turn those to south
/// and west.
/// </summary>
internal sealed class Krovak : Oblique
{
    private const double DefaultParallel = 78.5 * Angles.Degree;
    private const double DefaultAxisColatitude = 30.2881397527778 * Angles.Degree;

    private readonly double _coneConstant;

    /// <summary>The distance on the map from the apex to the great circle that is square to the cone's axis.</summary>
    private readonly double _equatorRadius;

    public Krovak(ProjectionSetup setup)
        : base(setup)
    {
        // Turn the sphere so that the cone's axis faces the viewer.
        double axisColatitude = setup.Azimuth ?? DefaultAxisColatitude;
        Aspect = new Aspect(Math.Cos(axisColatitude));

        double parallel = setup.Parallel1 ?? DefaultParallel;
        _coneConstant = Math.Sin(parallel);
        double radiusAtParallel = Radius / Math.Tan(parallel);
        double isometricOfParallel = Math.Asinh(Math.Tan(parallel));
        _equatorRadius = radiusAtParallel * Math.Exp(_coneConstant * isometricOfParallel);
    }

    protected override Xy Forward(double longitude, double latitude)
    {
        var (offset, cosDistance) = ToSphere(longitude, latitude);
        double tanHalfDistance = offset.Length / (1 + cosDistance);
        double radius = _equatorRadius * Math.Pow(tanHalfDistance, _coneConstant);
        double angleOnMap = _coneConstant * Math.Atan2(offset.X, -offset.Y);
        return DirectionFromSouth(angleOnMap) * radius;
    }

    protected override Xy Inverse(double x, double y)
    {
        double angleOnSphere = Math.Atan2(x, -y) / _coneConstant;
        bool isInDomain = Math.Abs(angleOnSphere) <= Math.PI;
        if (!isInDomain)
            return Xy.NaN;

        double tanHalfDistance = Math.Pow(double.Hypot(x, y) / _equatorRadius, 1 / _coneConstant);
        double distance = 2 * Math.Atan(tanHalfDistance);
        return FromSphere(DirectionFromSouth(angleOnSphere) * Math.Sin(distance), Math.Cos(distance));
    }

    /// <summary>The unit vector at an angle from south toward east.</summary>
    private static Xy DirectionFromSouth(double angle) => new(Math.Sin(angle), -Math.Cos(angle));
}
