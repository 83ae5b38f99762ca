namespace MapServer.Geodesy;

/// <summary>The figure of the Earth, with the auxiliary latitudes that projections are built from. Angles are radians.</summary>
internal readonly record struct Ellipsoid(double A, double Flattening)
{
    public static Ellipsoid Wgs84 { get; } = Of(6378137, 298.257223563);

    public double E2 { get; } = Flattening * (2 - Flattening);

    public double E { get; } = Math.Sqrt(Flattening * (2 - Flattening));

    /// <summary>The third flattening, in which the series are written.</summary>
    public double N => Flattening / (2 - Flattening);

    /// <summary>The radius of the circle that is as long as a meridian.</summary>
    public double RectifyingRadius => A / (1 + N) * (1 + N * N / 4 + N * N * N * N / 64);

    /// <summary>An inverse flattening of 0 stands for a sphere.</summary>
    public static Ellipsoid Of(double a, double inverseFlattening) => new(a, inverseFlattening == 0 ? 0 : 1 / inverseFlattening);

    /// <summary>Mercator's y on a unit ellipsoid.</summary>
    public double Isometric(double latitude) => Math.Asinh(Math.Tan(latitude)) - E * Math.Atanh(E * Math.Sin(latitude));

    public double FromIsometric(double isometric)
    {
        double sphere = isometric;
        for (int i = 0; E > 0 && i < 6; i++) sphere = isometric + E * Math.Atanh(E * Math.Tanh(sphere));
        return Math.Atan(Math.Sinh(sphere));
    }
}
