namespace MapServer.Geodesy.Projections;

/// <summary>Parallels are arcs around an apex. The cone constant and the radii are negative for a southern apex.</summary>
internal abstract class Conic(ProjectionSetup setup) : Projection(setup)
{
    protected double Cone { get; init; }

    protected double OriginRadius { get; init; }

    protected abstract double Radius(double latitude);

    protected abstract double Latitude(double radius);

    protected sealed override Xy Forward(double longitude, double latitude)
    {
        double radius = Radius(latitude);
        return new(radius * Math.Sin(Cone * longitude), OriginRadius - radius * Math.Cos(Cone * longitude));
    }

    protected sealed override Xy Inverse(double x, double y)
    {
        var fromApex = new Xy(x, OriginRadius - y);
        double side = Math.CopySign(1, Cone);
        return new(Math.Atan2(side * fromApex.X, side * fromApex.Y) / Cone, Latitude(side * fromApex.Length));
    }
}

/// <summary>With one standard parallel or two. The pole away from the apex is infinitely far, and outside the domain.</summary>
internal sealed class LambertConformalConic : Conic
{
    private readonly double _equatorRadius;

    public LambertConformalConic(ProjectionSetup setup)
        : base(setup)
    {
        double first = setup.Parallel1 ?? setup.Latitude,
            second = setup.Parallel2 ?? first;
        Cone =
            Math.Abs(first - second) < Angles.Slack
                ? Math.Sin(first)
                : Math.Log(Ellipsoid.ParallelRadius(first) / Ellipsoid.ParallelRadius(second))
                    / (Ellipsoid.Isometric(second) - Ellipsoid.Isometric(first));
        _equatorRadius =
            setup.Scale * Ellipsoid.ParallelRadius(first) / Cone * Math.Exp(Cone * Ellipsoid.Isometric(first));
        OriginRadius = Radius(setup.Latitude);
    }

    protected override double Radius(double latitude) =>
        Math.Abs(latitude) < Angles.HalfPi - 1e-12 ? _equatorRadius * Math.Exp(-Cone * Ellipsoid.Isometric(latitude))
        : latitude * Cone > 0 ? 0
        : double.NaN;

    protected override double Latitude(double radius) =>
        Ellipsoid.FromIsometric(-Math.Log(radius / _equatorRadius) / Cone);
}

internal sealed class AlbersEqualArea : Conic
{
    private readonly double _constant;
    private readonly double _zone;

    public AlbersEqualArea(ProjectionSetup setup)
        : base(setup)
    {
        double first = setup.Parallel1 ?? 0,
            second = setup.Parallel2 ?? 0,
            square = Math.Pow(Ellipsoid.ParallelRadius(first), 2);
        _zone = 2 * Ellipsoid.AuthalicRadius * Ellipsoid.AuthalicRadius;
        Cone =
            Math.Abs(first - second) < Angles.Slack
                ? Math.Sin(first)
                : (square - Math.Pow(Ellipsoid.ParallelRadius(second), 2))
                    / (_zone * (Ellipsoid.AuthalicSine(second) - Ellipsoid.AuthalicSine(first)));
        _constant = square + Cone * _zone * Ellipsoid.AuthalicSine(first);
        OriginRadius = Radius(setup.Latitude);
    }

    protected override double Radius(double latitude) =>
        Math.Sqrt(Math.Max(0, _constant - Cone * _zone * Ellipsoid.AuthalicSine(latitude))) / Cone;

    protected override double Latitude(double radius) =>
        Ellipsoid.FromAuthalicSine((_constant - radius * radius * Cone * Cone) / (Cone * _zone));
}
