using MapServer.Geodesy.Datums;
using MapServer.Geodesy.Primitives;
using Geocentric = (double X, double Y, double Z);

namespace MapServer.Geodesy.Projections;

/// <summary>The view from a satellite over the equator. Coordinates are its scan angles times its height.</summary>
/// <param name="sweepX">Whether the scan sweeps around x (GOES) and not around y (Meteosat and Himawari).</param>
internal sealed class Geostationary(ProjectionSetup setup, bool sweepX) : Perspective(setup)
{
    private readonly double _orbitRadius = setup.Ellipsoid.SemiMajorAxis + setup.Height;

    protected override Xy Forward(double longitude, double latitude)
    {
        var point = Ellipsoid.ToGeocentric(new Xy(longitude, latitude));
        double depth = _orbitRadius - point.X;
        Geocentric toSatellite = (depth, -point.Y, -point.Z);
        bool facesAway = SphereDot(point, toSatellite) < 0;
        if (facesAway)
            return Xy.NaN;

        double tanEast = point.Y / (sweepX ? double.Hypot(depth, point.Z) : depth);
        double tanNorth = point.Z / (sweepX ? depth : double.Hypot(depth, point.Y));
        return new Xy(Math.Atan(tanEast), Math.Atan(tanNorth)) * Setup.Height;
    }

    protected override Xy Inverse(double x, double y)
    {
        bool looksForward = Math.Max(Math.Abs(x), Math.Abs(y)) < Angles.HalfPi * Setup.Height;
        if (!looksForward)
            return Xy.NaN;

        double tanEast = Math.Tan(x / Setup.Height);
        double tanNorth = Math.Tan(y / Setup.Height);
        Geocentric satellite = (_orbitRadius, 0, 0);
        Geocentric lineOfSight = sweepX
            ? (-1, tanEast * double.Hypot(1, tanNorth), tanNorth)
            : (-1, tanEast, tanNorth * double.Hypot(1, tanEast));
        return FirstHit(satellite, lineOfSight);
    }
}
