using MapServer.Geodesy.Primitives;

namespace MapServer.Geodesy.Projections;

/// <summary>
/// Longitude and latitude on a globe that has been turned, as weather and climate models use them. The angles are given
/// as lengths along the equator, so that a system whose unit is the length of a degree has them in degrees.
/// </summary>
/// <remarks>
/// The setup's latitude and skew are the latitude and longitude that the true North Pole has on the turned globe.
/// </remarks>
internal sealed class RotatedPole(ProjectionSetup setup) : Projection(setup)
{
    private readonly double _sinPole = Math.Sin(setup.Latitude);
    private readonly double _cosPole = Math.Cos(setup.Latitude);
    private readonly double _poleLongitude = setup.Skew ?? 0;

    public override double? WorldWidth => Math.Tau * Ellipsoid.SemiMajorAxis;

    protected override Xy Forward(double longitude, double latitude)
    {
        var turned = Tilt(longitude, latitude, _cosPole);
        return new Xy(Angles.Wrap(turned.X + _poleLongitude), turned.Y) * Ellipsoid.SemiMajorAxis;
    }

    protected override Xy Inverse(double x, double y)
    {
        double longitude = x / Ellipsoid.SemiMajorAxis - _poleLongitude;
        double latitude = y / Ellipsoid.SemiMajorAxis;
        return Angles.IsLatitude(latitude) ? Tilt(longitude, latitude, -_cosPole) : Xy.NaN;
    }

    /// <summary>Turns a place about the axis that meets the equator at 90° east and west.</summary>
    /// <param name="sinTilt">The sine of the angle to turn by, whose sign gives the direction.</param>
    private Xy Tilt(double longitude, double latitude, double sinTilt)
    {
        double front = Math.Cos(latitude) * Math.Cos(longitude);
        double east = Math.Cos(latitude) * Math.Sin(longitude);
        double north = Math.Sin(latitude);

        double turnedFront = _sinPole * front + sinTilt * north;
        double turnedNorth = _sinPole * north - sinTilt * front;
        return new Xy(Math.Atan2(east, turnedFront), Math.Atan2(turnedNorth, double.Hypot(east, turnedFront)));
    }
}
