using MapServer.Geodesy.Datums;
using MapServer.Geodesy.Primitives;

namespace MapServer.Geodesy.Projections;

/// <summary>Albers's equal-area conic projection.</summary>
internal sealed class AlbersEqualArea : Conic
{
    /// <summary>The area of a hemisphere, divided by π.</summary>
    private readonly double _hemisphereArea;

    /// <summary>Snyder's C in square metres, which is (cone constant × radius of the equator's arc)².</summary>
    private readonly double _c;

    public AlbersEqualArea(ProjectionSetup setup)
        : base(setup)
    {
        double parallel1 = setup.Parallel1 ?? 0;
        double parallel2 = setup.Parallel2 ?? 0;
        _hemisphereArea = 2 * Ellipsoid.AuthalicRadius * Ellipsoid.AuthalicRadius;
        ConeConstant = ConeConstantFor(parallel1, parallel2);
        _c = SquaredParallelRadius(parallel1) + ConeConstant * _hemisphereArea * Ellipsoid.AuthalicSine(parallel1);
        OriginRadius = Radius(setup.Latitude);
    }

    protected override double Radius(double latitude)
    {
        double square = _c - ConeConstant * _hemisphereArea * Ellipsoid.AuthalicSine(latitude);
        return Math.Sqrt(Math.Max(0, square)) / ConeConstant;
    }

    protected override double Latitude(double radius)
    {
        double square = radius * radius * ConeConstant * ConeConstant;
        return Ellipsoid.FromAuthalicSine((_c - square) / (ConeConstant * _hemisphereArea));
    }

    private double ConeConstantFor(double parallel1, double parallel2)
    {
        bool isTangent = Math.Abs(parallel1 - parallel2) < Angles.RoundingError;
        if (isTangent)
            return Math.Sin(parallel1);

        double areaBetween = _hemisphereArea * (Ellipsoid.AuthalicSine(parallel2) - Ellipsoid.AuthalicSine(parallel1));
        return (SquaredParallelRadius(parallel1) - SquaredParallelRadius(parallel2)) / areaBetween;
    }

    private double SquaredParallelRadius(double latitude) => Math.Pow(Ellipsoid.ParallelRadius(latitude), 2);
}
