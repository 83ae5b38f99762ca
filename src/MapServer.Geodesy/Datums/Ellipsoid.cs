namespace MapServer.Geodesy;

/// <summary>The figure of the Earth, with the auxiliary latitudes that projections are built from. Angles are radians.</summary>
internal readonly record struct Ellipsoid(double A, double Flattening)
{
    private readonly double _polarZone = Zone(Math.Sqrt(Flattening * (2 - Flattening)), 1);

    public static Ellipsoid Wgs84 { get; } = Of(6378137, 298.257223563);

    public double E2 { get; } = Flattening * (2 - Flattening);

    public double E { get; } = Math.Sqrt(Flattening * (2 - Flattening));

    /// <summary>The third flattening, in which the series are written.</summary>
    public double N => Flattening / (2 - Flattening);

    /// <summary>The radius of the circle that is as long as a meridian.</summary>
    public double RectifyingRadius => A / (1 + N) * (1 + N * N / 4 + N * N * N * N / 64);

    /// <summary>An inverse flattening of 0 stands for a sphere.</summary>
    public static Ellipsoid Of(double a, double inverseFlattening) =>
        new(a, inverseFlattening == 0 ? 0 : 1 / inverseFlattening);

    /// <summary>Whether the axes agree to a few centimetres, as those of GRS 80 and WGS 84 do, or two roundings of one figure.</summary>
    public bool Resembles(Ellipsoid other) =>
        Math.Abs(A - other.A) < 0.05 && Math.Abs(Flattening - other.Flattening) * A < 0.05;

    /// <summary>Mercator's y on a unit ellipsoid.</summary>
    public double Isometric(double latitude) => Math.Asinh(Math.Tan(latitude)) - E * Math.Atanh(E * Math.Sin(latitude));

    public double FromIsometric(double isometric)
    {
        double sphere = isometric;
        for (int i = 0; E > 0 && i < 6; i++)
            sphere = isometric + E * Math.Atanh(E * Math.Tanh(sphere));
        return Math.Atan(Math.Sinh(sphere));
    }

    /// <summary>The radius of curvature across the meridian.</summary>
    public double NormalRadius(double latitude) => A / Math.Sqrt(1 - E2 * Math.Sin(latitude) * Math.Sin(latitude));

    /// <summary>The radius of curvature along the meridian.</summary>
    public double MeridianRadius(double latitude) => Math.Pow(NormalRadius(latitude), 3) * (1 - E2) / (A * A);

    public double ParallelRadius(double latitude) => NormalRadius(latitude) * Math.Cos(latitude);

    /// <summary>The distance from the equator, by Helmert's series.</summary>
    public double MeridianArc(double latitude) =>
        RectifyingRadius * latitude
        + A
            / (1 + N)
            * N
            * (
                -1.5 * (1 - N * N / 8) * Math.Sin(2 * latitude)
                + N
                    * (
                        15 / 16.0 * (1 - N * N / 4) * Math.Sin(4 * latitude)
                        + N * (-35 / 48.0 * Math.Sin(6 * latitude) + N * 315 / 512 * Math.Sin(8 * latitude))
                    )
            );

    public double FromMeridianArc(double metres)
    {
        double latitude = metres / RectifyingRadius;
        for (int i = 0; i < 3; i++)
            latitude += (metres - MeridianArc(latitude)) / MeridianRadius(latitude);
        return latitude;
    }

    /// <summary>The radius of the sphere with the same area.</summary>
    public double AuthalicRadius => A * Math.Sqrt(_polarZone / 2);

    /// <summary>The sine of the latitude that has the same area below it on a sphere.</summary>
    public double AuthalicSine(double latitude) => Zone(E, Math.Sin(latitude)) / _polarZone;

    /// <summary>NaN beyond ±1.</summary>
    public double FromAuthalicSine(double sine)
    {
        sine = Math.Abs(sine) <= 1 + 1e-14 ? Math.Clamp(sine, -1, 1) : double.NaN;
        double twice = 2 * sine * Math.Sqrt(1 - sine * sine),
            cosTwice = 1 - 2 * sine * sine;
        return Math.Asin(sine)
            + twice
                * E2
                * (
                    1 / 3.0
                    + E2 * (31 / 180.0 + E2 * 517 / 5040)
                    + 2 * cosTwice * E2 * (23 / 360.0 + E2 * 251 / 3780)
                    + (3 - 4 * twice * twice) * E2 * E2 * 761 / 45360
                );
    }

    public (double X, double Y, double Z) ToGeocentric(Xy lonLat)
    {
        double normal = NormalRadius(lonLat.Y),
            parallel = normal * Math.Cos(lonLat.Y);
        return (parallel * Math.Cos(lonLat.X), parallel * Math.Sin(lonLat.X), normal * (1 - E2) * Math.Sin(lonLat.Y));
    }

    /// <summary>Bowring's formula, which needs no iteration near the surface.</summary>
    public Xy FromGeocentric((double X, double Y, double Z) point)
    {
        double b = A * (1 - Flattening),
            axis = Math.Sqrt(point.X * point.X + point.Y * point.Y);
        var (sin, cos) = Math.SinCos(Math.Atan2(point.Z * A, axis * b));
        return new(
            Math.Atan2(point.Y, point.X),
            Math.Atan2(point.Z + E2 / (1 - E2) * b * sin * sin * sin, axis - E2 * A * cos * cos * cos)
        );
    }

    /// <summary>Snyder's q: the area between the equator and a latitude, to a constant factor.</summary>
    private static double Zone(double e, double sine) =>
        e == 0 ? 2 * sine : (1 - e * e) * (sine / (1 - e * e * sine * sine) + Math.Atanh(e * sine) / e);
}
