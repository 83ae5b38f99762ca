namespace MapServer.Geodesy.Projections;

/// <summary>A projection whose x follows longitude alone, so that the world repeats sideways.</summary>
internal abstract class Cylindrical(ProjectionSetup setup) : Projection(setup)
{
    public sealed override double? WorldWidth => Math.Tau * Radius;

    protected double Radius { get; } =
        setup.Parallel1 is { } parallel ? setup.Ellipsoid.ParallelRadius(parallel) : setup.Scale * setup.Ellipsoid.A;

    protected abstract double Northing(double latitude);

    protected abstract double Latitude(double northing);

    protected sealed override Xy Forward(double longitude, double latitude) =>
        new(longitude * Radius, Northing(latitude));

    protected sealed override Xy Inverse(double x, double y) => new(x / Radius, Latitude(y));
}

internal sealed class Mercator(ProjectionSetup setup) : Cylindrical(setup)
{
    protected override double Northing(double latitude) =>
        Math.Abs(latitude) < Angles.HalfPi - Angles.Slack ? Radius * Ellipsoid.Isometric(latitude) : double.NaN;

    protected override double Latitude(double northing) => Ellipsoid.FromIsometric(northing / Radius);
}

/// <summary>On the sphere of the semi-major axis, as PROJ and Esri compute it and as data in it is therefore made.</summary>
internal sealed class EquidistantCylindrical(ProjectionSetup setup) : Cylindrical(setup)
{
    protected override double Northing(double latitude) => Ellipsoid.A * (latitude - Setup.Latitude);

    protected override double Latitude(double northing) => northing / Ellipsoid.A + Setup.Latitude;
}

internal sealed class CylindricalEqualArea(ProjectionSetup setup) : Cylindrical(setup)
{
    private double PoleY => Ellipsoid.AuthalicRadius * Ellipsoid.AuthalicRadius / Radius;

    protected override double Northing(double latitude) => PoleY * Ellipsoid.AuthalicSine(latitude);

    protected override double Latitude(double northing) => Ellipsoid.FromAuthalicSine(northing / PoleY);
}
