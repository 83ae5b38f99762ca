using MapServer.Geodesy.Datums;

namespace MapServer.Geodesy.Projections;

/// <summary>Lambert's cylindrical equal-area projection.</summary>
internal sealed class CylindricalEqualArea(ProjectionSetup setup) : Cylindrical(setup)
{
    private double PoleNorthing => Ellipsoid.AuthalicRadius * Ellipsoid.AuthalicRadius / Radius;

    protected override double Northing(double latitude) => PoleNorthing * Ellipsoid.AuthalicSine(latitude);

    protected override double Latitude(double northing) => Ellipsoid.FromAuthalicSine(northing / PoleNorthing);
}
