namespace MapServer.Geodesy.Projections;

/// <summary>Turns a unit sphere so that a chosen centre on the central meridian faces the viewer.</summary>
/// <remarks>
/// A point of the turned sphere is given by its offset east and north of the centre, as the viewer sees it, and by the
/// cosine of its angular distance from the centre. That cosine is 1 at the centre and -1 at its antipode.
/// </remarks>
internal readonly struct Aspect(double sinCenterLatitude)
{
    private readonly double _sinCenter = sinCenterLatitude;

    /// <summary>The cosine of the centre's latitude.</summary>
    public double CosCenter { get; } = Math.Sqrt(1 - sinCenterLatitude * sinCenterLatitude);

    public (Xy Offset, double CosDistance) Turn(double longitude, double sinLatitude, double cosLatitude)
    {
        double east = cosLatitude * Math.Sin(longitude);
        double north = CosCenter * sinLatitude - _sinCenter * cosLatitude * Math.Cos(longitude);
        double cosDistance = _sinCenter * sinLatitude + CosCenter * cosLatitude * Math.Cos(longitude);
        return (new Xy(east, north), cosDistance);
    }

    public SpherePoint TurnBack(Xy offset, double cosDistance)
    {
        var inEquatorPlane = new Xy(cosDistance * CosCenter - offset.Y * _sinCenter, offset.X);
        return new SpherePoint(
            Longitude: Math.Atan2(inEquatorPlane.Y, inEquatorPlane.X),
            SinLatitude: cosDistance * _sinCenter + offset.Y * CosCenter,
            CosLatitude: inEquatorPlane.Length
        );
    }

    /// <summary>A place on the sphere before it is turned.</summary>
    public readonly record struct SpherePoint(double Longitude, double SinLatitude, double CosLatitude);
}
