using MapServer.Geodesy.Datums;
using MapServer.Geodesy.Primitives;

namespace MapServer.Geodesy.Projections;

/// <summary>
/// Lambert's conformal conic projection, with one standard parallel or two. The pole away from the apex is infinitely
/// far, and outside the domain.
/// </summary>
internal sealed class LambertConformalConic : Conic
{
    private const double PoleToleranceRadians = 1e-12;

    private readonly double _equatorRadius;

    public LambertConformalConic(ProjectionSetup setup)
        : base(setup)
    {
        double parallel1 = setup.Parallel1 ?? setup.Latitude;
        double parallel2 = setup.Parallel2 ?? parallel1;
        ConeConstant = ConeConstantFor(parallel1, parallel2);

        double radiusAtParallel1 = setup.Scale * Ellipsoid.ParallelRadius(parallel1) / ConeConstant;
        _equatorRadius = radiusAtParallel1 * Math.Exp(ConeConstant * Ellipsoid.Isometric(parallel1));
        OriginRadius = Radius(setup.Latitude);
    }

    protected override double Radius(double latitude)
    {
        if (Math.Abs(latitude) < Angles.HalfPi - PoleToleranceRadians)
            return _equatorRadius * Math.Exp(-ConeConstant * Ellipsoid.Isometric(latitude));

        bool isApex = latitude * ConeConstant > 0;
        return isApex ? 0 : double.NaN;
    }

    protected override double Latitude(double radius) =>
        Ellipsoid.FromIsometric(-Math.Log(radius / _equatorRadius) / ConeConstant);

    private double ConeConstantFor(double parallel1, double parallel2)
    {
        bool isTangent = Math.Abs(parallel1 - parallel2) < Angles.RoundingError;
        if (isTangent)
            return Math.Sin(parallel1);

        double radiusRatio = Ellipsoid.ParallelRadius(parallel1) / Ellipsoid.ParallelRadius(parallel2);
        return Math.Log(radiusRatio) / (Ellipsoid.Isometric(parallel2) - Ellipsoid.Isometric(parallel1));
    }
}
