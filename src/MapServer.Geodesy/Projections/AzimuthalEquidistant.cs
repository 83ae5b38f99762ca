namespace MapServer.Geodesy.Projections;

/// <summary>Distance and azimuth along the geodesic from the centre, by Vincenty's formulas. The domain ends just short of the antipode.</summary>
internal sealed class AzimuthalEquidistant(ProjectionSetup setup) : Projection(setup)
{
    private const double LongestArc = Math.PI - 0.02;
    private readonly double _reduced = Math.Atan((1 - setup.Ellipsoid.Flattening) * Math.Tan(setup.Latitude));
    private readonly Aspect _aspect = new(
        Math.Sin(Math.Atan((1 - setup.Ellipsoid.Flattening) * Math.Tan(setup.Latitude)))
    );

    protected override Xy Forward(double longitude, double latitude)
    {
        var (sin, cos) = Math.SinCos(Math.Atan((1 - Ellipsoid.Flattening) * Math.Tan(latitude)));
        double onSphere = longitude;
        for (int i = 0; i < 100; i++)
        {
            var (offset, toward) = _aspect.Turn(onSphere, sin, cos);
            if (offset.Length == 0 && toward > 0)
                return default;
            double arc = Math.Atan2(offset.Length, toward);
            var heading = offset * (1 / offset.Length);
            var (metresPerArc, arcExcess, longitudeExcess) = Corrections(heading, arc);
            if (Math.Abs(longitude + longitudeExcess - onSphere) < 1e-13)
                return arc <= LongestArc ? heading * (metresPerArc * (arc - arcExcess)) : Xy.NaN;
            onSphere = longitude + longitudeExcess;
        }
        return Xy.NaN;
    }

    protected override Xy Inverse(double x, double y)
    {
        double distance = double.Hypot(x, y),
            arc = distance / Ellipsoid.A,
            longitudeExcess = 0;
        var heading = distance > 0 ? new Xy(x, y) * (1 / distance) : new(0, 1);
        for (int i = 0; i < 5; i++)
        {
            (double metresPerArc, double arcExcess, longitudeExcess) = Corrections(heading, arc);
            arc = distance / metresPerArc + arcExcess;
        }
        var (longitude, sin, cos) = _aspect.TurnBack(heading * Math.Sin(arc), Math.Cos(arc));
        return arc <= LongestArc
            ? new(Angles.Wrap(longitude - longitudeExcess), Math.Atan2(sin, (1 - Ellipsoid.Flattening) * cos))
            : Xy.NaN;
    }

    /// <summary>How an arc on the auxiliary sphere differs from the geodesic.</summary>
    private (double MetresPerArc, double ArcExcess, double LongitudeExcess) Corrections(Xy heading, double arc)
    {
        double f = Ellipsoid.Flattening,
            sinAzimuth = _aspect.Cos * heading.X,
            cos2Azimuth = 1 - sinAzimuth * sinAzimuth;
        double middle = Math.Cos(2 * Math.Atan2(Math.Sin(_reduced), _aspect.Cos * heading.Y) + arc),
            u2 = cos2Azimuth * Ellipsoid.E2 / (1 - Ellipsoid.E2);
        double a = 1 + u2 / 16384 * (4096 + u2 * (-768 + u2 * (320 - 175 * u2))),
            b = u2 / 1024 * (256 + u2 * (-128 + u2 * (74 - 47 * u2)));
        double c = f / 16 * cos2Azimuth * (4 + f * (4 - 3 * cos2Azimuth));
        var (sin, cos) = Math.SinCos(arc);
        return (
            Ellipsoid.A * (1 - f) * a,
            b
                * sin
                * (
                    middle
                    + b
                        / 4
                        * (
                            cos * (2 * middle * middle - 1)
                            - b / 6 * middle * (4 * sin * sin - 3) * (4 * middle * middle - 3)
                        )
                ),
            (1 - c) * f * sinAzimuth * (arc + c * sin * (middle + c * cos * (2 * middle * middle - 1)))
        );
    }
}
