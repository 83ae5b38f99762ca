using MapServer.Geodesy.Datums;

namespace MapServer.Geodesy.Projections;

/// <summary>
/// The equirectangular projection. It uses the sphere of the semi-major axis, because PROJ and Esri do, and data in
/// this projection is therefore made that way.
/// </summary>
internal sealed class EquidistantCylindrical(ProjectionSetup setup) : Cylindrical(setup)
{
    protected override double Northing(double latitude) => Ellipsoid.SemiMajorAxis * (latitude - Setup.Latitude);

    protected override double Latitude(double northing) => northing / Ellipsoid.SemiMajorAxis + Setup.Latitude;
}
