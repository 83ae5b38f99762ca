using Geocentric = (double X, double Y, double Z);

namespace MapServer.Geodesy.Datums;

/// <summary>
/// The figure of the Earth, with the auxiliary latitudes that projections are built from. Angles are radians and
/// lengths are metres.
/// </summary>
/// <param name="SemiMajorAxis">The semi-major axis, which is the radius of the equator.</param>
internal readonly record struct Ellipsoid(double SemiMajorAxis, double Flattening)
{
    private const double ResemblanceMetres = 0.05;
    private const double SineRoundingError = 1e-14;
    private const int IsometricIterations = 6;
    private const int MeridianArcIterations = 3;

    private readonly double _zoneAreaToPole = ZoneArea(Math.Sqrt(Flattening * (2 - Flattening)), sinLatitude: 1);

    public static Ellipsoid Wgs84 { get; } = Of(semiMajorAxis: 6378137, inverseFlattening: 298.257223563);

    /// <summary>The square of the eccentricity.</summary>
    public double EccentricitySquared { get; } = Flattening * (2 - Flattening);

    /// <summary>The eccentricity.</summary>
    public double E { get; } = Math.Sqrt(Flattening * (2 - Flattening));

    /// <summary>The third flattening, n = (a - b) / (a + b). The series for meridians use its powers.</summary>
    public double N => Flattening / (2 - Flattening);

    /// <summary>The radius of the circle that is as long as a meridian.</summary>
    public double RectifyingRadius => SemiMajorAxis / (1 + N) * (1 + N * N / 4 + N * N * N * N / 64);

    /// <summary>The radius of the sphere with the same area.</summary>
    public double AuthalicRadius => SemiMajorAxis * Math.Sqrt(_zoneAreaToPole / 2);

    /// <summary>An inverse flattening of 0 stands for a sphere.</summary>
    public static Ellipsoid Of(double semiMajorAxis, double inverseFlattening) =>
        new(semiMajorAxis, inverseFlattening == 0 ? 0 : 1 / inverseFlattening);

    public static Ellipsoid Sphere(double radius) => new(radius, Flattening: 0);

    /// <summary>
    /// Whether the axes agree to a few centimetres, as those of GRS 80 and WGS 84 do, or two roundings of one figure.
    /// </summary>
    public bool Resembles(Ellipsoid other) =>
        Math.Abs(SemiMajorAxis - other.SemiMajorAxis) < ResemblanceMetres
        && Math.Abs(Flattening - other.Flattening) * SemiMajorAxis < ResemblanceMetres;

    /// <summary>The isometric latitude, which is Mercator's y on a unit ellipsoid.</summary>
    public double Isometric(double latitude) => Math.Asinh(Math.Tan(latitude)) - E * Math.Atanh(E * Math.Sin(latitude));

    /// <summary>Inverts <see cref="Isometric"/> by fixed-point iteration.</summary>
    public double FromIsometric(double isometric)
    {
        double isometricOnSphere = isometric;
        if (E > 0)
        {
            for (int i = 0; i < IsometricIterations; i++)
                isometricOnSphere = isometric + E * Math.Atanh(E * Math.Tanh(isometricOnSphere));
        }
        return Math.Atan(Math.Sinh(isometricOnSphere));
    }

    /// <summary>The radius of curvature across the meridian.</summary>
    public double NormalRadius(double latitude) =>
        SemiMajorAxis / Math.Sqrt(1 - EccentricitySquared * Math.Sin(latitude) * Math.Sin(latitude));

    /// <summary>The radius of curvature along the meridian.</summary>
    public double MeridianRadius(double latitude) =>
        Math.Pow(NormalRadius(latitude), 3) * (1 - EccentricitySquared) / (SemiMajorAxis * SemiMajorAxis);

    /// <summary>The distance from the polar axis.</summary>
    public double ParallelRadius(double latitude) => NormalRadius(latitude) * Math.Cos(latitude);

    /// <summary>The distance from the equator, by Helmert's series in the sines of multiples of the latitude.</summary>
    public double MeridianArc(double latitude)
    {
        double term2 = -1.5 * (1 - N * N / 8) * Math.Sin(2 * latitude);
        double term4 = 15 / 16.0 * (1 - N * N / 4) * Math.Sin(4 * latitude);
        double term6 = -35 / 48.0 * Math.Sin(6 * latitude);
        double term8 = N * 315 / 512 * Math.Sin(8 * latitude);
        double series = term2 + N * (term4 + N * (term6 + term8));
        return RectifyingRadius * latitude + SemiMajorAxis / (1 + N) * N * series;
    }

    /// <summary>Inverts <see cref="MeridianArc"/> by Newton's method.</summary>
    public double FromMeridianArc(double metres)
    {
        double latitude = metres / RectifyingRadius;
        for (int i = 0; i < MeridianArcIterations; i++)
            latitude += (metres - MeridianArc(latitude)) / MeridianRadius(latitude);
        return latitude;
    }

    /// <summary>The sine of the authalic latitude, which has the same area below it on a sphere.</summary>
    public double AuthalicSine(double latitude) => ZoneArea(E, Math.Sin(latitude)) / _zoneAreaToPole;

    /// <summary>Inverts <see cref="AuthalicSine"/> by a series. Gives NaN for a sine beyond ±1.</summary>
    public double FromAuthalicSine(double sine)
    {
        sine = Math.Abs(sine) <= 1 + SineRoundingError ? Math.Clamp(sine, -1, 1) : double.NaN;

        // The series is in sin 2β, sin 4β and sin 6β, where β is the authalic latitude. e² sin 2β is factored out.
        double sin2Beta = 2 * sine * Math.Sqrt(1 - sine * sine);
        double cos2Beta = 1 - 2 * sine * sine;
        double term2 = 1 / 3.0 + EccentricitySquared * (31 / 180.0 + EccentricitySquared * 517 / 5040);
        double term4 = 2 * cos2Beta * EccentricitySquared * (23 / 360.0 + EccentricitySquared * 251 / 3780);
        double term6 = (3 - 4 * sin2Beta * sin2Beta) * EccentricitySquared * EccentricitySquared * 761 / 45360;
        return Math.Asin(sine) + sin2Beta * EccentricitySquared * (term2 + term4 + term6);
    }

    /// <summary>A point of the surface, from the Earth's centre: X toward longitude 0, Y east and Z north.</summary>
    public Geocentric ToGeocentric(Xy lonLat)
    {
        double normalRadius = NormalRadius(lonLat.Y);
        double parallelRadius = normalRadius * Math.Cos(lonLat.Y);
        return (
            X: parallelRadius * Math.Cos(lonLat.X),
            Y: parallelRadius * Math.Sin(lonLat.X),
            Z: normalRadius * (1 - EccentricitySquared) * Math.Sin(lonLat.Y)
        );
    }

    /// <summary>Gives longitude and latitude by Bowring's formula, which needs no iteration near the surface.</summary>
    public Xy FromGeocentric(Geocentric point)
    {
        double semiMinorAxis = SemiMajorAxis * (1 - Flattening);
        double distanceFromAxis = Math.Sqrt(point.X * point.X + point.Y * point.Y);
        double reducedLatitude = Math.Atan2(point.Z * SemiMajorAxis, distanceFromAxis * semiMinorAxis);
        var (sin, cos) = Math.SinCos(reducedLatitude);

        double longitude = Math.Atan2(point.Y, point.X);
        double latitude = Math.Atan2(
            point.Z + EccentricitySquared / (1 - EccentricitySquared) * semiMinorAxis * sin * sin * sin,
            distanceFromAxis - EccentricitySquared * SemiMajorAxis * cos * cos * cos
        );
        return new Xy(longitude, latitude);
    }

    /// <summary>Snyder's q: the area between the equator and a latitude, to a constant factor.</summary>
    /// <param name="e">The eccentricity.</param>
    private static double ZoneArea(double e, double sinLatitude)
    {
        if (e == 0)
            return 2 * sinLatitude;
        return (1 - e * e) * (sinLatitude / (1 - e * e * sinLatitude * sinLatitude) + Math.Atanh(e * sinLatitude) / e);
    }
}
