namespace MapServer.Geodesy.Projections;

/// <summary>Turns a sphere so that a chosen latitude of the central meridian faces the viewer.</summary>
internal readonly struct Aspect(double centerSine)
{
    private readonly double _sin = centerSine;

    public double Cos { get; } = Math.Sqrt(1 - centerSine * centerSine);

    /// <summary>Gives the point's offset east and north on the unit sphere, and the cosine of its distance from the centre.</summary>
    public (Xy Offset, double Toward) Turn(double longitude, double sin, double cos) =>
        (
            new(cos * Math.Sin(longitude), Cos * sin - _sin * cos * Math.Cos(longitude)),
            _sin * sin + Cos * cos * Math.Cos(longitude)
        );

    /// <summary>Gives the longitude, and the sine and cosine of the latitude.</summary>
    public (double Longitude, double Sin, double Cos) TurnBack(Xy offset, double toward)
    {
        var equatorial = new Xy(toward * Cos - offset.Y * _sin, offset.X);
        return (Math.Atan2(equatorial.Y, equatorial.X), toward * _sin + offset.Y * Cos, equatorial.Length);
    }
}

internal sealed class LambertAzimuthal : Projection
{
    private readonly Aspect _aspect;
    private readonly Xy _radius;

    public LambertAzimuthal(ProjectionSetup setup)
        : base(setup)
    {
        _aspect = new(Ellipsoid.AuthalicSine(setup.Latitude));
        double stretch =
            _aspect.Cos < 1e-7
                ? 1
                : Ellipsoid.ParallelRadius(setup.Latitude) / (Ellipsoid.AuthalicRadius * _aspect.Cos);
        _radius = new Xy(stretch, 1 / stretch) * Ellipsoid.AuthalicRadius;
    }

    protected override Xy Forward(double longitude, double latitude)
    {
        double sin = Ellipsoid.AuthalicSine(latitude);
        var (offset, toward) = _aspect.Turn(longitude, sin, Math.Sqrt(1 - sin * sin));
        return toward > -1 + 1e-10
            ? new Xy(offset.X * _radius.X, offset.Y * _radius.Y) * Math.Sqrt(2 / (1 + toward))
            : Xy.NaN;
    }

    protected override Xy Inverse(double x, double y)
    {
        var chord = new Xy(x / _radius.X, y / _radius.Y);
        var (longitude, sin, _) = _aspect.TurnBack(
            chord * Math.Sqrt(1 - chord.Dot(chord) / 4),
            1 - chord.Dot(chord) / 2
        );
        return new(longitude, Ellipsoid.FromAuthalicSine(sin));
    }
}

/// <summary>Polar variants A and B, the latter by its standard parallel, and Snyder's oblique form.</summary>
internal sealed class Stereographic : Projection
{
    private readonly Aspect _aspect;
    private readonly double _diameter;

    public Stereographic(ProjectionSetup setup)
        : base(setup)
    {
        double e = Ellipsoid.E;
        bool polar = Math.Abs(setup.Latitude) > Angles.HalfPi - Angles.Slack;
        _aspect = new(Math.Tanh(Ellipsoid.Isometric(setup.Latitude)));
        _diameter =
            !polar ? 2 * setup.Scale * Ellipsoid.ParallelRadius(setup.Latitude) / _aspect.Cos
            : Math.Abs(setup.Parallel1 ?? setup.Latitude) is < Angles.HalfPi - Angles.Slack and var parallel
                ? Ellipsoid.ParallelRadius(parallel) * Math.Exp(Ellipsoid.Isometric(parallel))
            : 2 * setup.Scale * Ellipsoid.A / Math.Sqrt(Math.Pow(1 + e, 1 + e) * Math.Pow(1 - e, 1 - e));
    }

    protected override Xy Forward(double longitude, double latitude)
    {
        double isometric = Ellipsoid.Isometric(latitude);
        var (offset, toward) = _aspect.Turn(longitude, Math.Tanh(isometric), 1 / Math.Cosh(isometric));
        return toward > -1 + 1e-6 ? offset * (_diameter / (1 + toward)) : Xy.NaN;
    }

    protected override Xy Inverse(double x, double y)
    {
        var plane = new Xy(x, y) * (1 / _diameter);
        double factor = 2 / (1 + plane.Dot(plane));
        var (longitude, sin, cos) = _aspect.TurnBack(plane * factor, factor - 1);
        return new(longitude, Ellipsoid.FromIsometric(Math.Asinh(sin / cos)));
    }
}
