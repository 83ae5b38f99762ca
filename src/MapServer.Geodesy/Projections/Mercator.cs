using MapServer.Geodesy.Datums;
using MapServer.Geodesy.Primitives;

namespace MapServer.Geodesy.Projections;

/// <summary>Mercator's projection. The poles are infinitely far, and outside the domain.</summary>
internal sealed class Mercator(ProjectionSetup setup) : Cylindrical(setup)
{
    protected override double Northing(double latitude) =>
        Math.Abs(latitude) < Angles.HalfPi - Angles.RoundingError ? Radius * Ellipsoid.Isometric(latitude) : double.NaN;

    protected override double Latitude(double northing) => Ellipsoid.FromIsometric(northing / Radius);
}
