using MapServer.Geodesy.Datums;
using Geocentric = (double X, double Y, double Z);

namespace MapServer.Geodesy.Projections;

/// <summary>A view of the ellipsoid from outside. Its far side is outside the domain.</summary>
internal abstract class Perspective(ProjectionSetup setup) : Projection(setup)
{
    /// <summary>The longitude and latitude where a line of sight first meets the ellipsoid; NaN if it misses.</summary>
    protected Xy FirstHit(Geocentric eye, Geocentric direction)
    {
        // The point eye + t * direction lies on the surface where a t² + 2 b t + c = 0. The lesser root is the nearer.
        double a = SphereDot(direction, direction);
        double b = SphereDot(eye, direction);
        double c = SphereDot(eye, eye) - Ellipsoid.SemiMajorAxis * Ellipsoid.SemiMajorAxis;
        double t = (-b - Math.Sqrt(b * b - a * c)) / a;

        Geocentric hit = (eye.X + t * direction.X, eye.Y + t * direction.Y, eye.Z + t * direction.Z);
        return Ellipsoid.FromGeocentric(hit);
    }

    /// <summary>
    /// The dot product once the ellipsoid is stretched into a sphere. For a point of the surface and the direction to
    /// a viewer, it is negative if the point faces away.
    /// </summary>
    protected double SphereDot(Geocentric a, Geocentric b) =>
        a.X * b.X + a.Y * b.Y + a.Z * b.Z / (1 - Ellipsoid.EccentricitySquared);
}
