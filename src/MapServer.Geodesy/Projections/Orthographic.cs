using MapServer.Geodesy.Datums;
using Geocentric = (double X, double Y, double Z);

namespace MapServer.Geodesy.Projections;

/// <summary>The view from infinitely far above the origin.</summary>
internal sealed class Orthographic(ProjectionSetup setup) : Perspective(setup)
{
    private readonly Geocentric _origin = setup.Ellipsoid.ToGeocentric(new Xy(0, setup.Latitude));

    /// <summary>The unit vector from the origin toward the viewer.</summary>
    private readonly Geocentric _up = (Math.Cos(setup.Latitude), 0, Math.Sin(setup.Latitude));

    protected override Xy Forward(double longitude, double latitude)
    {
        var point = Ellipsoid.ToGeocentric(new Xy(longitude, latitude));
        bool facesViewer = SphereDot(point, _up) >= 0;
        if (!facesViewer)
            return Xy.NaN;

        double north = (point.Z - _origin.Z) * _up.X - (point.X - _origin.X) * _up.Z;
        return new Xy(point.Y, north);
    }

    protected override Xy Inverse(double x, double y)
    {
        Geocentric onTangentPlane = (_origin.X - y * _up.Z, x, _origin.Z + y * _up.X);
        Geocentric down = (-_up.X, 0, -_up.Z);
        return FirstHit(onTangentPlane, down);
    }
}
