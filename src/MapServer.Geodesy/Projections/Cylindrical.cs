namespace MapServer.Geodesy.Projections;

/// <summary>A projection whose x follows longitude alone, so that the world repeats sideways.</summary>
internal abstract class Cylindrical(ProjectionSetup setup) : Projection(setup)
{
    public sealed override double? WorldWidth => Math.Tau * Radius;

    /// <summary>The radius of the cylinder, which is that of the standard parallel if there is one.</summary>
    protected double Radius { get; } =
        setup.Parallel1 is { } parallel
            ? setup.Ellipsoid.ParallelRadius(parallel)
            : setup.Scale * setup.Ellipsoid.SemiMajorAxis;

    protected abstract double Northing(double latitude);

    protected abstract double Latitude(double northing);

    protected sealed override Xy Forward(double longitude, double latitude) =>
        new(longitude * Radius, Northing(latitude));

    protected sealed override Xy Inverse(double x, double y) => new(x / Radius, Latitude(y));
}
