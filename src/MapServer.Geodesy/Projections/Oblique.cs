using MapServer.Geodesy.Datums;
using MapServer.Geodesy.Primitives;

namespace MapServer.Geodesy.Projections;

/// <summary>
/// A projection by way of Gauss's conformal sphere, which touches the ellipsoid at the centre. Longitudes are stretched
/// on it, so the map overlaps itself opposite the centre. The domain ends well before that, since a warp could step
/// over a thin gap.
/// </summary>
internal abstract class Oblique : Projection
{
    private const double MaxSphereLongitude = 120 * Angles.Degree;

    /// <summary>The factor on longitudes and isometric latitudes, from the ellipsoid to the sphere.</summary>
    private readonly double _stretch;

    /// <summary>What is added to a stretched isometric latitude to give the one on the sphere.</summary>
    private readonly double _isometricShift;

    protected Oblique(ProjectionSetup setup)
        : base(setup)
    {
        double latitude = setup.Latitude;
        _stretch = Math.Sqrt(
            1 + Ellipsoid.EccentricitySquared * Math.Pow(Math.Cos(latitude), 4) / (1 - Ellipsoid.EccentricitySquared)
        );
        CenterLatitude = Math.Asin(Math.Sin(latitude) / _stretch);
        _isometricShift = Math.Asinh(Math.Tan(CenterLatitude)) - _stretch * Ellipsoid.Isometric(latitude);
        Radius = setup.Scale * Math.Sqrt(Ellipsoid.NormalRadius(latitude) * Ellipsoid.MeridianRadius(latitude));
        Aspect = new Aspect(Math.Sin(CenterLatitude));
    }

    /// <summary>The latitude of the centre on the sphere.</summary>
    protected double CenterLatitude { get; }

    /// <summary>The radius of the sphere, times the map's scale factor.</summary>
    protected double Radius { get; }

    /// <summary>How the sphere is turned. The centre faces the viewer, unless a projection chooses otherwise.</summary>
    protected Aspect Aspect { get; init; }

    /// <summary>Carries a place from the ellipsoid to the turned sphere; NaN outside the domain.</summary>
    protected (Xy Offset, double CosDistance) ToSphere(double longitude, double latitude)
    {
        double sphereLongitude = longitude * _stretch;
        if (!IsInDomain(sphereLongitude))
            return (Xy.NaN, double.NaN);

        double sphereIsometric = _stretch * Ellipsoid.Isometric(latitude) + _isometricShift;
        double sinLatitude = Math.Tanh(sphereIsometric);
        double cosLatitude = 1 / Math.Cosh(sphereIsometric);
        return Aspect.Turn(sphereLongitude, sinLatitude, cosLatitude);
    }

    /// <summary>The inverse of <see cref="ToSphere"/>.</summary>
    protected Xy FromSphere(Xy offset, double cosDistance)
    {
        var (sphereLongitude, sinLatitude, cosLatitude) = Aspect.TurnBack(offset, cosDistance);
        if (!IsInDomain(sphereLongitude))
            return Xy.NaN;

        double sphereIsometric = Math.Asinh(sinLatitude / cosLatitude);
        double latitude = Ellipsoid.FromIsometric((sphereIsometric - _isometricShift) / _stretch);
        return new Xy(sphereLongitude / _stretch, latitude);
    }

    private static bool IsInDomain(double sphereLongitude) => Math.Abs(sphereLongitude) <= MaxSphereLongitude;
}
